"""The fleet's own authority, and the broker's certificate from it."""

import ipaddress
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from ghatta_sim.errors import InputError

from .folder import PRIVATE, PUBLIC, Folder

AUTHORITY, _AUTHORITY_KEY = "authority/ca.crt", "authority/ca.key"
_SERVER, _SERVER_KEY = "secrets/server.crt", "secrets/server.key"
# A Pi that has lost the time must still connect, to be told it; and nobody goes there to renew.
_VALID_FROM, _VALID_FOR = datetime(1970, 1, 1, tzinfo=UTC), timedelta(days=30 * 365)
_PEM = serialization.Encoding.PEM


def provide_certificate(folder: Folder, host: str, new_host: bool) -> None:
    """A certificate that somebody else has signed stays. So does every key."""
    if not folder.has(_SERVER) or (new_host and is_ours(folder)):
        folder.make_private("authority")
        signer = _key(folder, _AUTHORITY_KEY, folder.has(AUTHORITY))
        if not folder.has(AUTHORITY):
            folder.write(AUTHORITY, _certificate(signer, signer, None), PUBLIC)
        key = _key(folder, _SERVER_KEY, False)
        folder.write(_SERVER, _certificate(key, signer, host), PUBLIC)
    if not folder.has(_SERVER_KEY):
        raise InputError(
            f"{folder.path / _SERVER_KEY}: is missing, though its certificate is there"
        )
    folder.settle(_SERVER, PUBLIC, served=True)
    folder.settle(_SERVER_KEY, PRIVATE, served=True)


def is_ours(folder: Folder) -> bool:
    try:
        server, authority = (
            x509.load_pem_x509_certificate(folder.read(name).encode())
            for name in (_SERVER, AUTHORITY)
        )
    except ValueError:
        return False
    return bool(server.issuer == authority.subject)


def _key(folder: Folder, name: str, needed: bool) -> ec.EllipticCurvePrivateKey:
    if not (needed or folder.has(name)):
        text = ec.generate_private_key(ec.SECP256R1()).private_bytes(
            _PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        folder.write(name, text, PRIVATE)
    try:
        key = serialization.load_pem_private_key(folder.read(name).encode(), None)
    except (ValueError, TypeError):
        key = None
    if not isinstance(key, ec.EllipticCurvePrivateKey):
        raise InputError(f"{folder.path / name}: is missing, or not a key that Ghatta made")
    return key


def _name(text: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, text)])


def _address(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host)


def _certificate(
    key: ec.EllipticCurvePrivateKey, signer: ec.EllipticCurvePrivateKey, host: str | None
) -> bytes:
    """Without a host, the authority's own."""
    issuer, signs = _name("Ghatta fleet authority"), host is None
    uses = x509.KeyUsage(not signs, False, False, False, False, signs, signs, False, False)
    builder = (
        x509.CertificateBuilder(issuer, issuer if signs else _name("Ghatta broker"))
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(_VALID_FROM)
        .not_valid_after(datetime.now(UTC) + _VALID_FOR)
        .add_extension(x509.BasicConstraints(signs, 0 if signs else None), True)
        .add_extension(uses, True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
        .add_extension(
            x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()), False
        )
    )
    if host:
        builder = builder.add_extension(x509.SubjectAlternativeName([_address(host)]), False)
        purpose = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH])
        builder = builder.add_extension(purpose, False)
    return builder.sign(signer, hashes.SHA256()).public_bytes(_PEM)
