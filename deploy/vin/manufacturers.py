"""Usage: manufacturers.py PACKAGE-FOLDER

Prints the manufacturers of universal-vin-decoder as the C table of ecall/vin/table.h. The package is read, not run.
"""
import ast
import re
import sys
from pathlib import Path

ENTRY = re.compile(r"""^\s*manufacturers\d*\["([A-HJ-NPR-Z0-9]{3})"\] = (".+"|'.+');$""", re.MULTILINE)
FEWEST_ENTRIES = 1000
LONGEST_NAME = 160  # what is longer is a footnote


def c_string(text: str) -> str:
    """Octal escapes have a fixed length, so a digit may follow one."""
    plain = re.compile(rb"[A-Za-z0-9 ]")
    return "".join(chr(byte) if plain.match(bytes([byte])) else f"\\{byte:03o}" for byte in text.encode())


def main(package: Path) -> None:
    source = (package / "dist/index.js").read_text(encoding="utf-8")
    names = {code: " ".join(ast.literal_eval(literal).split()) for code, literal in ENTRY.findall(source)}
    if len(names) < FEWEST_ENTRIES:
        sys.exit(f"{package} has only {len(names)} manufacturers in the expected form")

    print("const char vin_manufacturer_table[] =")
    for code, name in sorted(names.items()):
        if len(name) <= LONGEST_NAME:
            print(f'    "{code}{c_string(name)}\\000"')
    print('    "";')


if __name__ == "__main__":
    main(Path(sys.argv[1]))
