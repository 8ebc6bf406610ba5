"""The backend in CUDA C++ and CuPy. Private."""
