"""Starting real browsers, kept off the network, and asking what their pages show."""

import os
import shutil
from contextlib import contextmanager

import pytest

WIDTH, HEIGHT = 1300, 1000
CHROMIUM_FLAGS = [
    *["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"],
    *["--disable-background-networking", "--disable-component-update"],
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    f"--window-size={WIDTH},{HEIGHT}",
]
FIREFOX_SETTINGS = {
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.proxy.type": 0,
    "services.settings.server": "data:,",
}


def _program(*names):
    return next(filter(None, map(shutil.which, names)), None) or _absent(
        f"{names[0]} is not on PATH"
    )


def _absent(reason):
    """CI sets the variable, so that a browser that failed to install cannot pass as a skip."""
    (pytest.fail if os.environ.get("REASONER_REQUIRE_BROWSERS") else pytest.skip)(reason)


def chromium(profile):
    binary, driver = _program("chromium", "chromium-browser"), _program("chromedriver")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*CHROMIUM_FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * as_root]:
        options.add_argument(flag)
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


def firefox(profile):
    binary, driver = _program("firefox-esr", "firefox"), _program("geckodriver")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.FirefoxOptions()
    options.binary_location = binary
    for flag in ("-headless", f"--width={WIDTH}", f"--height={HEIGHT}", "-profile", str(profile)):
        options.add_argument(flag)
    for name, value in FIREFOX_SETTINGS.items():
        options.set_preference(name, value)
    return webdriver.Firefox(options, webdriver.FirefoxService(driver))


def find(page, selector):
    return page.find_elements("css selector", selector)


def texts(page, selector):
    """The text that each matching element shows, read at one moment."""
    script = """return [...document.querySelectorAll(arguments[0])].map((element) =>
        element.checkVisibility() ? (element.innerText ?? element.textContent).trim() : "")"""
    return page.execute_script(script, selector)


def focused(page):
    return page.switch_to.active_element


def press(page, *keys):
    """Send keys to whatever has the focus, each by its name in Selenium or as its text."""
    from selenium.webdriver import Keys

    focused(page).send_keys(*(getattr(Keys, key, key) for key in keys))


def until(page, condition, seconds=60):
    from selenium.webdriver.support.wait import WebDriverWait

    return WebDriverWait(page, seconds, 0.05).until(lambda _: condition())


def errors(page):
    """What the console has logged since the last call. Only Chromium's driver tells."""
    return page.get_log("browser") if page.name == "chrome" else []


@contextmanager
def resize(page, width, height=844):
    """Give the page a size for a while. A window cannot be as narrow as a phone."""
    if page.name == "chrome":
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    else:
        page.set_window_size(width, height)
    try:
        yield
    finally:
        if page.name == "chrome":
            page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
        else:
            page.set_window_size(WIDTH, HEIGHT)
