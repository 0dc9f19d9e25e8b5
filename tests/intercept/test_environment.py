"""What the user had set goes on working, and nothing is left behind."""

import json
import ssl
import subprocess
import sys
from pathlib import Path

import pytest
from support import BINARY, OMISE, OMISE_KEY, clean_environment, client, output


def test_node_options_are_kept(intercept, tmp_path):
    (tmp_path / "own.cjs").write_text("console.log('preloaded')")
    run = intercept(*client("fetch"), OMISE_KEY, OMISE, NODE_OPTIONS=f"--require {tmp_path}/own.cjs")
    assert run.stdout.startswith("preloaded\n")
    assert run.statuses == [200]


@pytest.mark.parametrize(
    ("name", "variable"),
    [
        ("fetch", "NODE_EXTRA_CA_CERTS"),
        ("urllib", "SSL_CERT_FILE"),
        ("ruby", "SSL_CERT_FILE"),
        ("curl", "SSL_CERT_FILE"),
        ("curl", "CURL_CA_BUNDLE"),
        ("requests", "CURL_CA_BUNDLE"),
        ("requests", "REQUESTS_CA_BUNDLE"),
    ],
)
def test_a_bundle_is_added_to(intercept, own_https, name, variable):
    url, own = own_https
    before = Path(own).read_text()
    assert intercept(*client(name), OMISE_KEY, OMISE, url).statuses == [200]
    assert intercept(*client(name), OMISE_KEY, OMISE, url, **{variable: own}).statuses == [200, 200]
    assert Path(own).read_text() == before


def test_the_systems_roots_are_kept(intercept):
    system = Path("/etc/ssl/certs/ca-certificates.crt")
    if not system.exists():
        pytest.skip("the system's roots are elsewhere")

    def roots(pem):
        return set(ssl.create_default_context(cadata=pem).get_ca_certs(binary_form=True))

    assert roots(intercept("sh", "-c", 'cat "$SSL_CERT_FILE"').stdout) > roots(system.read_text())


def test_a_bundle_that_is_missing_is_named(intercept, tmp_path):
    run = intercept("echo", "ran", SSL_CERT_FILE=tmp_path / "missing.pem")
    assert (run.code != 0, run.stdout) == (True, "")
    assert "cannot add to SSL_CERT_FILE" in run.stderr


def test_phps_settings_are_kept(intercept, tmp_path):
    (tmp_path / "own.ini").write_text("precision = 7\n")
    php, folders = client("php"), f":{tmp_path}"
    assert intercept("php", "-r", "echo ini_get('precision');", PHP_INI_SCAN_DIR=folders).stdout == "7"
    assert intercept(*php, OMISE_KEY, OMISE, PHP_INI_SCAN_DIR=folders).statuses == [200]


def test_javas_options_are_kept(intercept):
    options = "-Down.setting=kept -Dhttps.proxyHost=127.0.0.1 -Dhttps.proxyPort=1"
    java, *arguments = client("java-connection")
    run = intercept(java, "-XshowSettings:properties", *arguments, OMISE_KEY, OMISE, JAVA_TOOL_OPTIONS=options)
    assert "own.setting = kept" in run.stderr
    assert run.statuses == [200]


def test_javas_own_trust_store_is_added_to(intercept, own_https, tmp_path):
    (url, own), java, store = own_https, client("java-connection"), tmp_path / "own.p12"
    output("keytool", "-importcert", "-noprompt", "-file", own, "-keystore", store, "-storepass", "changeit")
    options = f"-Djavax.net.ssl.trustStore={store} -Djavax.net.ssl.trustStorePassword=changeit"
    assert intercept(*java, OMISE_KEY, url, OMISE, JAVA_TOOL_OPTIONS=options).statuses == [200, 200]


def test_the_password_of_javas_default_store_does_no_harm(intercept):
    options = "-Djavax.net.ssl.trustStorePassword=changeit"
    assert intercept(*client("java-connection"), OMISE_KEY, OMISE, JAVA_TOOL_OPTIONS=options).statuses == [200]


def test_javas_exemptions_cannot_exempt_a_provider(intercept):
    options = "-Dhttp.nonProxyHosts=localhost|*.omise.co"
    assert intercept(*client("java-connection"), OMISE_KEY, OMISE, JAVA_TOOL_OPTIONS=options).statuses == [200]


def test_no_proxy_is_added_to(intercept):
    run = intercept("printenv", "no_proxy", "NO_PROXY", no_proxy="one.invalid", NO_PROXY="two.invalid,.omise.co")
    lower, upper = run.stdout.split()
    assert lower == upper
    assert {"one.invalid", "two.invalid", "localhost", "127.0.0.1"} <= set(lower.split(","))


@pytest.mark.parametrize("entry", ["*", "api.omise.co", ".omise.co", "OMISE.CO:443", "one.invalid omise.co"])
@pytest.mark.parametrize("name", ["curl", "requests"])
def test_no_proxy_cannot_exempt_a_provider(intercept, name, entry):
    assert intercept(*client(name), OMISE_KEY, OMISE, NO_PROXY=entry).statuses == [200]


@pytest.mark.parametrize("name", ["curl", "requests", "axios", "ruby"])
def test_an_inherited_proxy_is_not_used(intercept, own_server, name):
    proxies = dict.fromkeys(
        ["http_proxy", "https_proxy", "HTTPS_PROXY", "ALL_PROXY"], f"http://127.0.0.1:{own_server()}"
    )
    assert intercept(*client(name), OMISE_KEY, OMISE, **proxies).logged == ["200 GET /customers omise"]


@pytest.mark.parametrize("name", ["curl", "fetch", "php", "java-connection"])
def test_a_temporary_folder_may_have_a_space(intercept, tmp_path, name):
    (folder := tmp_path / "two words").mkdir()
    assert intercept(*client(name), OMISE_KEY, OMISE, TMPDIR=folder).statuses == [200]


@pytest.mark.parametrize(
    ("command", "code"), [(["true"], 0), (["false"], 1), (["sh", "-c", "kill -KILL $$"], 137), (["/missing"], 127)]
)
def test_the_files_go(intercept, tmp_path, command, code):
    (folder := tmp_path / "temporary").mkdir()
    assert intercept(*command, TMPDIR=folder).code == code
    assert list(folder.iterdir()) == []


def test_the_files_go_after_a_signal(tmp_path):
    command = [BINARY, "run", "--intercept", "--", "sh", "-c", "echo started; exec sleep 60"]
    with subprocess.Popen(command, env=clean_environment(TMPDIR=tmp_path), stdout=subprocess.PIPE) as run:
        run.stdout.readline()
        during = list(tmp_path.iterdir())
        run.terminate()
    assert (len(during), list(tmp_path.iterdir())) == (1, [])


def test_the_files_hold_no_key(intercept):
    program = """
import json, os, pathlib
files = pathlib.Path(os.environ["SSL_CERT_FILE"]).parent.iterdir()
print(json.dumps([file.name for file in files if b"PRIVATE KEY" in file.read_bytes()]))
"""
    assert json.loads(intercept(sys.executable, "-c", program).stdout) == []


@pytest.mark.parametrize("name", ["curl", "fetch", "java-connection"])
def test_a_run_within_a_run_has_the_traffic(intercept, name):
    inner = intercept(BINARY, "run", "--intercept", "--require-traffic", "--", *client(name), OMISE_KEY, OMISE)
    assert (inner.code, inner.statuses) == (0, [200])


def test_a_temporary_folder_that_php_could_not_read_is_refused(intercept, tmp_path):
    (tmp_path / "it's").mkdir()
    run = intercept("true", TMPDIR=str(tmp_path / "it's"))
    assert (run.code, "set TMPDIR" in run.stderr) == (1, True)
