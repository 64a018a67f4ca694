"""The main job, for an installed wheel and NumPy alone. Ends with a digest of draws."""

import hashlib
import pickle
import platform
import shutil
from pathlib import Path

import numpy as np

import vervaat

assert not any(map(shutil.which, ["cc", "gcc", "clang"]))
package = Path(vervaat.__file__).parent
assert "site-packages" in package.parts
for name in ("py.typed", "_core.pyi", "__init__.pxd", "special.pxd", "include/vervaat.h"):
    assert (package / name).exists(), name

digest = hashlib.sha256()
for beta in (0.3, 1.0, 2.7, 1e6):
    for rng in (np.random.default_rng(1), np.random.RandomState(1)):
        draws = vervaat.sample(beta, 20_000, rng=rng, workers=2)
        u = np.sort(vervaat.cdf(draws, beta))
        distance = np.abs(u - np.linspace(0, 1, u.size)).max()
        assert distance * u.size**0.5 < 2.5  # Kolmogorov's test, at a level of 1e-5
        if beta <= 4:  # rejection depends on the machine's exp and log
            digest.update(draws.tobytes())

assert abs(vervaat.special.dickman_rho(2) - (1 - np.log(2))) < 1e-15
assert pickle.loads(pickle.dumps(vervaat.special.cdf)) is vervaat.special.cdf
assert abs(vervaat.perpetuity(2, [-1, 4], 20_000, rng=1).mean() - 3) < 0.1
assert abs(vervaat.Perpetuity(0.9, [0.56, 1.24]).cdf(1) - 0.67671473172) < 1e-9
assert abs(vervaat.Perpetuity(3, [-1, 1]).cdf(0) - 0.5) < 1e-9
assert vervaat.special.dickman_rho(np.int16([40])) > 0
assert vervaat.special.semismooth(np.float32([3]), 2, 1).dtype == np.float32

versions = f"Python {platform.python_version()}, NumPy {np.__version__}"
print(f"{versions}, {vervaat.simd_path()}, draws {digest.hexdigest()[:12]}")
