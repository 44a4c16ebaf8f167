"""The checker as a command. It loads the folder that it is in, whatever that is called."""

import importlib.util
import os
import sys


def main(arguments: list[str]) -> int:
    if len(arguments) != 1:
        print("usage: python -I -S CHECKER_FOLDER FILE", file=sys.stderr)
        return 2
    sys.dont_write_bytecode = True  # so that the folder holds only what can be read
    start = os.path.join(os.path.dirname(os.path.abspath(__file__)), "__init__.py")
    spec = importlib.util.spec_from_file_location("checker", start)
    assert spec is not None and spec.loader is not None
    checker = sys.modules["checker"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(checker)
    try:
        report = checker.check(arguments[0])
    except OSError as error:
        print(f"can't read {arguments[0]}: {error.strerror}", file=sys.stderr)
        return 2
    except checker.Rejected as error:
        print(f"NOT PROVED: {error}", file=sys.stderr)
        return 1
    print(report)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
