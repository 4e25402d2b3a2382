"""The classic equations written out, as `text` and as `latex`."""
