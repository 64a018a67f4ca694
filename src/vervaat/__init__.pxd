# What `from vervaat cimport ...` offers. include/vervaat.h describes it.

from vervaat._core cimport draw, fill, fill_view, fill_view_each  # no-cython-lint
from vervaat._types cimport *  # no-cython-lint
