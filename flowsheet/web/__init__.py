"""The live page. The browser holds the plant file's text; the server edits and solves it."""
