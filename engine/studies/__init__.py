"""What derives new scenes from one: a designed compensator, a sweep, a first scene round a CT."""
