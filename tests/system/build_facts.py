"""What the program under test was built with. A test may skip on this, and never on what the program says of itself."""
import subprocess

from conftest import PROGRAM

COMMANDS = PROGRAM.parent / "compile_commands.json"


def lacks(macro: str) -> bool:
    """A program outside a build folder is expected to have everything."""
    return COMMANDS.exists() and f"-D{macro}" not in COMMANDS.read_text(encoding="utf-8")


def has_64_bit_indices() -> bool:
    return "petsc64" in subprocess.run(["ldd", PROGRAM], capture_output=True, text=True).stdout
