"""The errors that shopbeam raises on purpose."""


class InputError(ValueError):
    """A shop, a file or an argument is wrong. The message says where, and what to do."""


class BackendError(RuntimeError):
    """A backend that was asked for cannot run."""


class CheckError(ValueError):
    """A result does not hold for its shop."""


class DeviceError(BackendError):
    """A GPU failed while it was working."""


class NoDeviceError(BackendError):
    """There is no GPU to use, which is no news to most users."""
