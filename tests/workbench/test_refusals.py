"""What the running server refuses. Foreign names are only header values, sent to this server on 127.0.0.1."""

import http.client
import json
import os
from urllib.parse import quote, urlsplit

import pytest

from metrolib.workbench.server import _listen
from metrolib.workbench.state.folder import MAX_UPLOAD_BYTES

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
OUTSIDE = "outside the workbench's folder"


@pytest.fixture
def address(server):
    return urlsplit(server[1])


@pytest.fixture
def ask(address):
    def request(path, headers=(), method="GET"):
        connection = http.client.HTTPConnection("127.0.0.1", address.port, timeout=120)
        connection.request(method, path, headers=dict(headers))
        response = connection.getresponse()
        response.text = "" if response.status == 101 else response.read().decode()
        connection.close()
        return response

    return request


@pytest.fixture
def cookie(ask, address):
    return {"Cookie": ask(f"/?{address.query}").getheader("set-cookie").partition(";")[0]}


def test_it_listens_on_the_loopback_address_alone():
    with _listen(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_the_token_is_exchanged_for_a_cookie_that_scripts_and_other_sites_cannot_use(ask, address, cookie):
    entry = ask(f"/?{address.query}")
    assert (entry.status, entry.getheader("location")) == (303, "/")
    assert "HttpOnly" in entry.getheader("set-cookie") and "SameSite=strict" in entry.getheader("set-cookie")
    page = ask("/", cookie)
    assert page.status == 200 and "default-src 'self'" in page.getheader("content-security-policy")


@pytest.mark.parametrize(
    "path", ["/", "/?token=", "/?token=wrong", "/?token=%C3%A9", "/records", "/file/a.txt", "/favicon.ico", SOCKET]
)
def test_nothing_is_served_without_the_token(ask, address, folder, path):
    (folder / "a.txt").write_text("private")
    assert ask(path).status == 403
    assert ask(path, {"Cookie": f"metrolib-{address.port}=wrong"}).status == 403


@pytest.mark.parametrize("host", ["other.example", "other.example:{port}", "127.0.0.1", "127.0.0.1:{port}.example"])
def test_a_foreign_host_is_refused_even_with_the_token(ask, address, cookie, host):
    headers = cookie | {"Host": host.format(port=address.port)}
    assert ask("/", headers).status == ask(f"/?{address.query}", headers).status == 403


@pytest.mark.parametrize("origin", ["http://other.example", "null", "http://127.0.0.1:1", "https://127.0.0.1:{port}"])
def test_a_foreign_origin_is_refused_on_pages_uploads_and_sockets(ask, address, cookie, origin):
    headers = cookie | {"Origin": origin.format(port=address.port)}
    assert ask("/", headers).status == 403
    assert ask("/_nicegui/client/1/upload/1", headers, "POST").status == 403
    assert ask(SOCKET, headers | UPGRADE).status == 403


def test_a_socket_needs_the_cookie_and_the_workbenchs_own_origin(ask, address, cookie):
    own = {"Origin": f"http://{address.netloc}"}
    assert ask(SOCKET, UPGRADE | cookie | own).status == 101
    assert ask(SOCKET, UPGRADE | own).status == ask(SOCKET, UPGRADE | cookie).status == 403


def test_an_upload_past_the_stated_size_is_refused_before_it_is_read(ask, cookie):
    refused = ask("/_nicegui/client/1/upload/1", cookie | {"Content-Length": str(2 * MAX_UPLOAD_BYTES)}, "POST")
    assert refused.status == 413 and "500 MB" in refused.text
    assert ask("/_nicegui/client/1/upload/1", cookie | {"Transfer-Encoding": "chunked"}, "POST").status == 411


def test_too_large_a_drop_is_refused_whole_and_says_so(user, folder, tmp_path):
    (tmp_path / "small.csv").write_text("time,a\n")
    with (tmp_path / "large.csv").open("wb") as large:
        large.truncate(MAX_UPLOAD_BYTES)
    user.start("calibration", "Large")
    user.page.locator("input[type=file]").set_input_files([tmp_path / "small.csv", tmp_path / "large.csv"])
    user.sees("The limit is 500 MB at a time")
    assert [path.name for path in folder.iterdir()] == ["large.toml"]


def test_no_address_reaches_a_file_outside_the_folder(ask, cookie, folder):
    outside = folder.parent / "outside.toml"
    outside.write_text('title = "private words"\n')
    (folder / "link.toml").symlink_to(outside)
    (folder / "linked").symlink_to(folder.parent)
    for name in ("../outside.toml", str(outside), "link.toml", "linked/outside.toml", "a/../../outside.toml"):
        for route in ("/file/", "/spec?file=", "/record?file="):
            answer = ask(route + quote(name, safe=""), cookie).text
            assert OUTSIDE in answer and "private words" not in answer


def test_a_page_in_the_folder_is_shown_with_its_scripts_off(ask, cookie, folder):
    (folder / "page.html").write_text("<script>1</script>")
    (folder / "drawing.svg").write_text("<svg/>")
    assert ask("/file/page.html", cookie).getheader("content-security-policy").startswith("sandbox;")
    assert ask("/file/drawing.svg", cookie).getheader("content-disposition").startswith("attachment")


def test_no_spec_reaches_a_file_outside_the_folder(user, folder):
    outside = folder.parent / "readings.csv"
    outside.write_text("time,x\n2024-06-21T12:00Z,1\n2024-06-21T12:01Z,2\n")
    (folder / "link.csv").symlink_to(outside)
    for number, path in enumerate(["../readings.csv", os.fspath(outside), "link.csv"]):
        readings = f'{{ file = {json.dumps(path)}, column = "x" }}'
        (folder / f"{number}.toml").write_text(f'model = "y = x"\ninputs.x.readings = {readings}\n')
        user.open(f"{number}.toml")
        user.sees(OUTSIDE, ".wb-faults")
    (folder / "campaign.toml").write_text('method = "iso9847-series"\n[[data]]\nfiles = ["../*.csv"]\n')
    user.open("campaign.toml")
    user.sees(OUTSIDE, ".wb-logger")


def test_a_record_is_not_saved_outside_the_folder(user, folder):
    (folder / "saved.toml").write_text('model = "y = x"\ninputs.x = { value = 1, standard = 0.1 }\n')
    user.open("saved.toml")
    user.press("Save record…")
    user.type("Folder to write to", "../escaped")
    user.press("Save")
    user.sees(OUTSIDE, ".q-dialog")
    assert not (folder.parent / "escaped").exists()


def test_no_code_that_a_file_names_is_run(user, folder):
    (folder / "planted.py").write_text(f"open({str(folder / 'ran')!r}, 'w')\ndef f(x): return x\n")
    (folder / "function.toml").write_text('model.function = "planted:f"\ninputs.x = 1\n')
    (folder / "equation.toml").write_text("model.equations = [\"y = __import__('planted').f(x)\"]\ninputs.x = 1\n")
    user.open("function.toml")
    user.sees("runs no code that a file names")
    user.open("equation.toml")
    user.page.locator(".wb-faults .bad").wait_for()
    assert not (folder / "ran").exists()
