"""`toolkit explore`: one web page that shows every stage of a compilation. docs/explorer.md is a guide to the files."""
