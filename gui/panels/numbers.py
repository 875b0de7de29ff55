"""Numbers as people type and read them."""


def parse_number(text: str) -> float:
    """Takes a decimal comma too. Raises ValueError with words for the user."""
    try:
        return float(text.strip().replace("−", "-").replace(",", ".").replace("∞", "inf"))
    except ValueError:
        raise ValueError(f"“{text}” is not a number." if text.strip() else "A number is needed here.") from None


def format_number(value: float) -> str:
    return str(value) if isinstance(value, int) else f"{value:.10g}"
