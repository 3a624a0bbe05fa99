"""Resumes a sweep that thalnest 0.1.0 began, with the protocol's text that it began with.

A sweep's identity includes the version, so most changes of version refuse to resume it. Version
0.1.0 differs at most in which random numbers a seed gives, so its sweeps are continued.
"""

import glob
import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from thalnest.core.errors import InputError
from thalnest.results.folder import default_folder
from thalnest.workflow.job import Job
from thalnest.workflow.protocol import Protocol, protocol_from_source
from thalnest.workflow.sweeps.design import Design
from thalnest.workflow.sweeps.plan import Plan, survey
from thalnest.workflow.sweeps.store import Store

_SAME_RESULTS = "0.1.0"

# The start of the SHA-256 of each text that a built-in protocol had in that version, and no longer
# has. Naming a built-in protocol must never run other code that a folder holds.
_RELEASED_TEXTS = """
01c9133c8cb8557bce3949ba8e945089 0418e1033f3576498bf927118cd76ea3 06d0301c57a7cacf3012cb403e7e48df
0777b94c290db3792564c5348bfb8881 1881acaca2a3802b23147e0febb3da7d 19e14efb6704b28eebde3c204f835989
1bf57156afc580fa1e42da42e9fd42e6 1c8a02fc317d621437ba7eda6d1a1f20 21f329a4def982a22b0116cb136d9ef3
220a2b2bd6a85c204b32a4a23fc3b019 22c847548e16e7a3f1a220766d58faff 27b19171a9e70b792217a4078ac1f021
29459be5e679b036170d5defaafc098c 34ffeac3181a50ebc41efa115d5048ae 36ef2a5595ef6614f9f2c05a4756eeb5
3ab899f627d72d579f68722dd197af2f 3f866206491b314717a83192c6a25a9c 40ab5e1f372ab9b6f24312d4e14c1771
426f88c1a36d17fe0aeed62b6b86d963 452db9d1e576c364f5acfcbe8642172f 4d4346f913ba6c6758e293d89b253ba3
548c31da9f8c071f8a814ce8e275e58e 5dd396683498c1d5de359b8e7f37fa3f 641864d81685d437a5cc727143c50f61
69351a06586ba03791d4d5e720a15506 6c73df30c3d096cc2b694f196da95b2a 6cb6f119886be775f3e9be5f15bae938
6cba561c1b5dd610d69daf25fd66bd48 6f055127090a747fd5b5c2496366cad9 7259cb3c6bd89e68fa81199ad13f4c14
73c1eea6fd24a6c181544e7c89a41162 76d21c87e9c0d46209a6e944f8da4c20 7b1f0c7026c959fa06349d60d3008ad3
7b771b36732127f8fa18d31bce06061d 7f8563b9ce60d94c93fedfd6ecb2f8eb 84fcc446f971edd73349a45c272afebc
872b02720554351a684401a91f984d80 8cfdc72950b562bdc8dc37db39a96e18 91f5a07df37d60ec0ac966a012e634b3
9213dfc1838cb2a3356f8081e3d2c76a 92a985326153149ed50bf7b4ff452f6d 9419ee618c012964721ddf64a07ee074
9a3d9996b43de3a70744ceefd2b0d5f2 9afe34bdf72c55cef6607589dcff22d8 9b46f571b1de49e8020806e4e8468813
9b5472dd1349d744fe8ea3d4782c1ef5 9b65630195651bff9a067ab7fdd1ed7b 9f7a5e814ba49f7bb3aab1b7a8e8af84
a0b1d454a86334d33e5c1c269c758e2a a2e884db65b99a391f253e4c513cd976 a399da9d15d9382d1b88611e22eb7993
a8bde4996253750dee67f4a5c79f6341 a8d63fb5ba43fb6ba8dc59af4fd16bb1 a8d8b36dd0044747290c256babde70aa
a99b66fb667685ff2923913848eb9c09 bdec0b50b68a6a73a4e298820a8a3e58 c1d594be42b96569a4cecfc046f2cef1
c3b103815a8f919410b5cedfdb0933cb c46ecd0525fcb7cb5005a378b555abf9 c5b04a48ba64a28366ad4e7838234868
c5bf296d5e6b954d1b39c7236924e76a cc5a2d97d56c2758b97a768a99607f87 cc6c1761bf0d76e910c00784affc6623
e221a55e46590ed2a1d5b16406590593 e69e90e7d8f567cd185ecc7b599d6651 e7889e96c5c113e3f0a257cc310c427a
e801b4f2bdb3ae9ec1b41e6fa0fac23a f9e00436d166f5e8bc96c226a35c0a86 fab36614e930065cb5ef41efd4b98e8e
fb91cca04f8dc43bd9e5113ee664ff83 fbc4d4eea769b72e1cb7de10ddb3a959 fd6236a6463eb048b3d104c67cd43875
"""


def job_as_begun(job: Job, design: Design, out: Path | None, root: Path | None) -> Job | None:
    """The job that continues an unfinished sweep with an older text of its protocol, if any."""
    for folder in [out] if out else _default_folders(job.protocol.name, root):
        with suppress(InputError):  # a damaged folder is reported once it is the one to be used
            store = Store.existing(folder)
            if store and (protocol := _older_protocol(job.protocol, store.plan)):
                begun = replace(job, protocol=protocol)
                if (
                    out
                    or protocol is job.protocol
                    or _as_older(survey(begun, design).plan).identity == store.plan.identity
                ):
                    return begun
    return None


def store_of(plan: Plan, out: Path | None, root: Path | None, overwrite: bool) -> Store:
    """Where a sweep is kept. Unless it is to be overwritten, that may be where 0.1.0 left it."""
    current, older = (
        Store(out or default_folder(each.protocol, f"sweep-{each.identity[:8]}", root), each)
        for each in (plan, _as_older(plan))
    )
    with suppress(InputError):  # a damaged folder is reported when the sweep checks it
        if not overwrite and _was_used(older) and not _was_used(current):
            return older
    return current


def _was_used(store: Store) -> bool:
    """Whether the folder holds this sweep finished, or any that the plan's version began."""
    if earlier := Store.existing(store.folder):
        return earlier.plan.versions["thalnest"] == store.plan.versions["thalnest"]
    return store.is_finished()


def _as_older(plan: Plan) -> Plan:
    return replace(plan, versions=plan.versions | {"thalnest": _SAME_RESULTS})


def _default_folders(protocol: str, root: Path | None) -> list[Path]:
    stem = default_folder(protocol, "sweep-", root)
    return sorted(stem.parent.glob(f"{glob.escape(stem.name)}*"))


def _older_protocol(current: Protocol, plan: Plan) -> Protocol | None:
    if plan.protocol != current.name:
        return None
    if plan.protocol_source == current.source:
        return current if current.older_entry_points else None
    digest = hashlib.sha256(plan.protocol_source.encode()).hexdigest()[:32]
    if current.is_built_in and digest in _RELEASED_TEXTS.split():
        return protocol_from_source(current.name, current.path, plan.protocol_source)
    return None
