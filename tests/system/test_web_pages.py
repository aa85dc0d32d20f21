"""How built pages are served. The program is linked into a folder with pages of the test's own beside it."""
import gzip
import os
import shutil

import pytest

import support.gateway
from support.paths import NG112
from support.web_sip import WEB, SipOverWebSocket, web_request

SCRIPT = b"console.log(1);\n" * 10000


@pytest.fixture
def pages(tmp_path, monkeypatch):
    program = tmp_path / "bin" / "ng112"
    program.parent.mkdir()
    try:
        os.link(NG112, program)
    except OSError:
        shutil.copy(NG112, program)
    monkeypatch.setattr(support.gateway, "NG112", program)
    yield tmp_path / "share" / "ng112" / "web" / "app"
    program.unlink()


@pytest.fixture
def gateway(serve, pages):
    (pages / "icons").mkdir(parents=True)
    for name, content in {"index.html": b"<p>112", "icons/phone.svg": b"<svg/>", "app-5T3KQX2B.js": SCRIPT,
                          "app-5T3KQX2B.js.gz": gzip.compress(SCRIPT), "app-5T3KQX2B.js.br": b"brotli",
                          "../secret.txt": b"not a page"}.items():
        (pages / name).write_bytes(content)
    return serve(web=WEB)


def test_a_page_has_its_type_a_strict_policy_and_a_tag_that_saves_the_next_load(gateway):
    page = web_request(gateway, "/?from=sms")

    assert (page.body, page.getheader("Content-Type")) == (b"<p>112", "text/html; charset=utf-8")
    policy = page.getheader("Content-Security-Policy")
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
    assert page.getheader("Cache-Control") == "no-cache"
    assert web_request(gateway, "/", headers={"If-None-Match": page.getheader("ETag")}).status == 304
    assert web_request(gateway, "/icons/phone.svg").getheader("Content-Type") == "image/svg+xml"
    assert "evil" not in web_request(gateway, "/", headers={"Host": "a; script-src evil"}).getheader(
        "Content-Security-Policy")


def test_a_file_goes_in_the_best_form_that_the_browser_takes(gateway):
    def get(accepted, method="GET"):
        return web_request(gateway, "/app-5T3KQX2B.js", method, headers={"Accept-Encoding": accepted})

    assert get("identity").body == SCRIPT
    assert gzip.decompress(get("br;q=0, GZIP;q=0.5").body) == SCRIPT
    best = get("gzip, deflate, br")
    assert (best.body, best.getheader("Content-Encoding")) == (b"brotli", "br")
    assert "immutable" in best.getheader("Cache-Control")
    assert get("identity", "HEAD").getheader("Content-Length") == str(len(SCRIPT))


def test_nothing_outside_the_pages_is_served_or_written(gateway):
    for path in "/../secret.txt", "/%2e%2e/secret.txt", "/icons/", "/console/":
        assert web_request(gateway, path).status in (403, 404), path
    assert web_request(gateway, "/", "PUT", b"x").status == 405


def test_without_built_pages_it_warns_and_takes_calls(serve, pages, closing):
    gateway = serve(web=WEB)

    assert "the caller's app is not served" in gateway.log
    assert web_request(gateway, "/").status == 404
    assert closing(SipOverWebSocket(gateway)).invite().status == 200
