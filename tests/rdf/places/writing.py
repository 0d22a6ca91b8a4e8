"""Seeded random Turtle and TriG, written in many styles."""

import gzip
import random

NAMESPACES = ["http://example.org/a#", "http://example.org/b/", "urn:x:", "http://example.org/"]
LOCALS = ["n1", "n11", "Old", "Old_Class", "a.b", "été", "x-1", "1", "a/b", "a", "true", "q'r"]
OLD = [f"<{NAMESPACES[0]}Old>", f"<{NAMESPACES[1]}a.b>", f"<{NAMESPACES[2]}n1>"]
LITERALS = [
    '"plain"', "'single # no comment'", '"p:Old . <x> ;"', '"é \\" \\u00e9\\n"@EN-gb', "1", "-2.50",
    ".5", "1e3", "1.E-2", "true", '""', '"""long\n"q" p:Old .\n# line"""', "'''it's\n. '''",
    '"7"^^<http://www.w3.org/2001/XMLSchema#integer>', '"{ [ ( _:x"',
    '"s"^^<http://www.w3.org/2001/XMLSchema#string>',
]  # fmt: skip
ENCODINGS = ["utf-8", "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.prefixes, self.base = {}, None
        self.escapes, self.tight = self.chance(0.2), self.chance(0.3)

    def chance(self, odds):
        return self.random.random() < odds

    def gap(self):
        return self.random.choice([" ", " ", " ", "\n    ", "\t", ' # p:Old " . <é\n  '])

    def thin(self):
        return "" if self.tight or self.chance(0.3) else self.gap()

    def iri(self):
        namespace, local = self.random.choice(NAMESPACES), self.random.choice(LOCALS)
        prefixes = [p for p, n in self.prefixes.items() if n == namespace]
        is_plain = not {"/", "'"} & set(local)
        if prefixes and self.chance(0.8) and (is_plain or self.escapes):
            for sign in "/'_." if self.escapes and self.chance(0.5) else "/'":
                local = local.replace(sign, "\\" + sign)
            return f"{self.random.choice(prefixes)}:{local}"
        if self.base and namespace.startswith(self.base) and self.chance(0.7):
            return f"<{namespace[len(self.base) :]}{local}>"
        if self.escapes and self.chance(0.05):
            local = local.replace("n", "\\u006E")
        return f"<{namespace}{local}>"

    def node(self, depth, *, subject=False):
        kind = self.random.random()
        if kind < 0.08:
            return f"_:{self.random.choice(['x', 'y.z', 'b1'])}"
        if kind < 0.18 and depth < 3:
            return f"[{self.thin()}{self.properties(depth + 1) * self.chance(0.9)}{self.thin()}]"
        if kind < 0.24 and depth < 3:
            items = [self.node(depth + 1) for _ in range(self.random.randrange(4))]
            return f"({self.thin()}{self.gap().join(items)}{self.thin()})"
        if kind < 0.5 and not subject:
            typed = f'"v"^^{self.iri()}'
            return typed if self.chance(0.1) else self.random.choice(LITERALS)
        return self.iri()

    def properties(self, depth):
        parts = []
        for _ in range(self.random.randint(1, 3)):
            values = [self.node(depth) for _ in range(self.random.choice([1, 1, 2, 3]))]
            verb = "a" if self.chance(0.2) else self.iri()
            parts.append(verb + self.gap() + f"{self.thin()},{self.thin()}".join(values))
        semicolon = self.thin() + ";" * self.random.choice([1, 1, 1, 2]) + self.thin()
        return semicolon.join(parts) + semicolon * self.chance(0.15)

    def statement(self):
        return self.node(0, subject=True) + self.gap() + self.properties(0) + self.thin()

    def directive(self):
        if self.chance(0.2):
            self.base = "http://example.org/"
            return self.random.choice(["@base <{}> .", "BASE <{}>"]).format(self.base)
        prefix = self.random.choice(["p", "", "q.r", "base", "prefix", "rec"])
        self.prefixes[prefix] = self.random.choice(NAMESPACES)
        form = self.random.choice(["@prefix {}: <{}> .", "@prefix {}:<{}>.", "PREFIX {}: <{}>"])
        return form.format(prefix, self.prefixes[prefix])

    def text(self):
        parts = ["# made up"] * self.chance(0.5)
        parts += [self.directive() for _ in range(self.random.randrange(5))]
        is_trig = self.chance(0.2)
        for _ in range(self.random.randint(1, 7)):
            if self.chance(0.15):
                parts.append(self.directive())
            if is_trig and self.chance(0.5):
                head = self.random.choice(["", "<urn:g> ", "GRAPH <urn:g> "])
                last = self.statement() + "." * self.chance(0.5)
                parts.append(f"{head}{{ {self.statement()}. {last} }}")
            else:
                parts.append(self.statement() + ".")
        ends = ["\n", "\n", "\n\n", " "]
        text = "".join(p + ("\n" if p[0] == "#" else self.random.choice(ends)) for p in parts)
        return "  " + (text + "\n# the end.\n").replace(
            "\n", self.random.choice(["\n", "\n", "\r\n", "\r"])
        )

    def data(self):
        data = self.text().encode(self.random.choice(ENCODINGS))
        return gzip.compress(data) if self.chance(0.05) else data
