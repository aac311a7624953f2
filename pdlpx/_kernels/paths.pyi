class KernelPath:
    name: str

def available_paths() -> list[KernelPath]: ...
