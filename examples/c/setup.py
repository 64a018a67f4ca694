"""Build with: python setup.py build_ext --inplace"""

import numpy as np
from setuptools import Extension, setup

import vervaat

includes = [vervaat.get_include(), np.get_include()]
setup(ext_modules=[Extension("largest", ["largest.c"], include_dirs=includes)])
