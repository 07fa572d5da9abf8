"""`python -m signomial` is the `signomial` command."""

from signomial._cli import main

if __name__ == "__main__":
    main(prog_name="signomial")
