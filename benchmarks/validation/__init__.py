"""The cases, measures and pictures behind docs/validation.md. The tests run quick versions of the same cases."""
