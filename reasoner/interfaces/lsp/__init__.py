"""The language server: `reasoner lsp`."""
