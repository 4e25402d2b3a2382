"""The classic equations written out, as `text` and as `latex`; and the form of the `twins`."""
