import pytest
from pydantic import ValidationError

from fewpath.config.http import HttpSettings


def test_the_default_is_loopback_and_open_for_reading():
    settings = HttpSettings()
    assert (settings.url(), settings.private) == ("http://127.0.0.1:9840", False)


@pytest.mark.parametrize(
    ("listen", "url", "private"),
    [
        ("localhost:1", "http://localhost:1", False),
        ("[::1]:80", "http://[::1]:80", False),
        ("0.0.0.0:80", "http://127.0.0.1:80", True),
        ("[::]:80", "http://[::1]:80", True),
        ("192.0.2.1:65535", "http://192.0.2.1:65535", True),
        ("Localhost.Example.net:80", "http://localhost.example.net:80", True),
    ],
)
def test_the_address_decides_the_url_and_whether_reading_needs_the_token(listen, url, private):
    settings = HttpSettings(listen=listen)
    assert (settings.url(), settings.private) == (url, private)


@pytest.mark.parametrize(
    "listen", ["", 9840, ":80", "host", "::1:80", "[1]:80", "a:65536", "a:-1", "http://a:80"]
)
def test_an_address_that_is_not_host_and_port_is_refused_with_an_example(listen):
    with pytest.raises(ValidationError, match=r"as in 127\.0\.0\.1:9840"):
        HttpSettings(listen=listen)


@pytest.mark.parametrize("name", ["*", "https://te.example.net", "te.example.net:443", ""])
def test_an_allowed_host_is_a_bare_name(name):
    with pytest.raises(ValidationError, match="without scheme, port or wildcard"):
        HttpSettings(allowed_hosts=[name])
