/** The release. `tests/test_packages.py` keeps every other copy of it equal to this one. */
export const VERSION = "0.3.0";
