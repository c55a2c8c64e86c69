"""``python -m greenwave`` is the ``greenwave`` command."""

from greenwave._cli import main

if __name__ == "__main__":
    main()
