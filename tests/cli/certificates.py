"""Certificates for 127.0.0.1, made with the openssl program."""

import shutil
import subprocess

import pytest


def openssl(folder, words):
    if shutil.which("openssl") is None:
        pytest.skip("there is no openssl on the PATH")
    subprocess.run(["openssl", *words.split()], cwd=folder, check=True, capture_output=True)


def make_certificate(folder, name="room", names="IP:127.0.0.1", days=90, more=""):
    """Returns the paths of a self-signed certificate and its key."""
    openssl(
        folder,
        f"req -x509 -newkey rsa:2048 -nodes -subj /CN={name} -days {days} -keyout {name}.key "
        f"-out {name}.pem -addext subjectAltName={names} {more}",
    )
    return folder / f"{name}.pem", folder / f"{name}.key"
