"""A visitor of the built workbench, and a server for it. The benchmark uses them too."""

import threading
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from tests.browsers import find, texts, until

PATH = "/some/where/"
# `checked` is the event that the page sends when it has shown the answer to a check.
NEXT_CHECK = """window.nextCheck = new Promise((done) =>
    document.addEventListener("checked", () => done(performance.now()), { once: true }))"""
DROP = """const [role, files] = arguments, dataTransfer = new DataTransfer();
for (const [name, content] of files) {
  // `Uint8Array` takes a list of bytes or their number.
  const parts = [typeof content === "string" ? content : new Uint8Array(content)];
  dataTransfer.items.add(new File(parts, name));
}
const send = (type, to) =>
  to.dispatchEvent(new DragEvent(type, { dataTransfer, bubbles: true, cancelable: true }));
send("dragover", document.body);
send("drop", document.querySelector(`#drop [data-role=${role}]`));"""


@contextmanager
def serving(site):
    """A plain file server, with the site below `PATH`. It compresses nothing.

    `sent` has the path and the size of each answer. A path for which `refuses` holds gets an error.
    """

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            if not self.path.startswith(PATH) or server.refuses(self.path):
                server.sent.append((self.path, None))
                return self.send_error(503)
            self.path = self.path.removeprefix(PATH[:-1])
            return super().do_GET()

        def copyfile(self, source, output):
            server.sent.append((self.path, len(data := source.read())))
            output.write(data)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), lambda *a: Handler(*a, directory=site)) as server:
        server.sent, server.refuses = [], lambda path: False
        server.address = f"http://127.0.0.1:{server.server_port}{PATH}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


class Visitor:
    """Does what a person does, in Chromium. Downloads go to `folder`."""

    def __init__(self, page, address, folder):
        self.page, self.address, self.folder = page, address, folder
        page.set_script_timeout(300)
        settings = {"behavior": "allow", "downloadPath": str(folder)}
        page.execute_cdp_cmd("Browser.setDownloadBehavior", settings)

    def arrive(self):
        """Load the page, and wait for its first verdict or failure."""
        self.page.get(self.address)
        return self.wait("#state:is(.red, .yellow, .green) #verdict")[0].text

    def wait(self, selector):
        return until(self.page, lambda: find(self.page, selector))

    def texts(self, selector):
        return texts(self.page, selector)

    @property
    def verdict(self):
        return self.texts("#verdict")[0]

    @contextmanager
    def checking(self):
        """Wait for the check that the block causes."""
        self.page.execute_script(NEXT_CHECK)
        yield
        self.checked_at = self.page.execute_async_script("nextCheck.then(arguments[0])")

    def click(self, selector, words=""):
        """Click the first element whose text starts with the words, once there is one."""

        def found():
            pairs = zip(find(self.page, selector), self.texts(selector), strict=False)
            return [element for element, text in pairs if text and text.startswith(words)]

        until(self.page, found)[0].click()

    def choose(self, menu, words):
        self.click(f"#{menu}")
        self.click(f"#{menu}-menu button", words)

    def view(self, name, selector):
        """Show a view, and wait until it has the selector and is up to date."""
        self.click(f"#views [data-view={name}]")
        return self.wait(f"#panel:not(.outdated) {selector}")

    def drop(self, role, **files):
        """Each file is a text, a list of bytes, or a number of zero bytes."""
        self.page.execute_script(DROP, role, list(files.items()))

    def open(self, role, name, text):
        with self.checking():
            self.drop(role, **{name: text})

    def download(self, words):
        for earlier in self.folder.iterdir():
            earlier.unlink()
        self.choose("download", words)

        def finished():
            files = [path for path in self.folder.iterdir() if path.name[0] != "."]
            return [path for path in files if path.suffix != ".crdownload" and path.stat().st_size]

        return until(self.page, finished)[0]

    def text(self):
        """That of the file in the editor, which draws only the lines in view."""
        return self.download("The file in the editor").read_bytes().decode()
