"""The browser's side of reasoner's three seams: the hash, the RDF parser and the patterns.

Each is a thin layer on a JavaScript library, which `src/libraries.js` registers as `libraries`.
"""
