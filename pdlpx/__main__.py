"""`python -m pdlpx` is the pdlpx command."""

from pdlpx.cli import main

raise SystemExit(main())
