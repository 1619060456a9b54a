"""pip's way into the CMake build that colcon uses too."""

import importlib.util
import os
import shutil
import subprocess
import sys
import zlib
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

SOURCE = Path(__file__).resolve().parent
PACKAGE = "warehouse_fleet"
GENERATED = ("action", "msg", "srv")


def ros_environment():
    """ROS's build tools lie in the environment that holds them, which may be a temporary one."""
    spec = importlib.util.find_spec("ament_package")
    if spec is None:
        raise SystemExit("ament_package is missing: install the requirements in pyproject.toml")
    packages = Path(spec.origin).parents[1]
    prefix = packages.parents[2]
    additions = {
        "PATH": [prefix / "bin"],
        "AMENT_PREFIX_PATH": [prefix],
        "CMAKE_PREFIX_PATH": [prefix],
        "LD_LIBRARY_PATH": [prefix / "lib", *packages.glob("ros_*.libs")],
    }
    environment = dict(os.environ)
    for name, paths in additions.items():
        environment[name] = os.pathsep.join(filter(None, [*map(str, paths), os.getenv(name)]))
    return prefix, environment


class BuildWithCMake(build_ext):
    """Puts the kernel, the generated interfaces and their libraries into the package."""

    def run(self):
        prefix, environment = ros_environment()
        # CMake's cache is only good for one environment. In that one, builds are incremental.
        build = SOURCE / "build" / f"pip-{zlib.crc32(bytes(prefix)):08x}"
        staged = build / "staged"
        shutil.rmtree(staged, ignore_errors=True)
        options = {
            "WAREHOUSE_FLEET_WHEEL": "ON",
            "BUILD_TESTING": "OFF",
            "Python3_EXECUTABLE": sys.executable,
            "PYTHON_INSTALL_DIR": "python",
            "CMAKE_INSTALL_PREFIX": staged,
            "CMAKE_INSTALL_RPATH": "$ORIGIN",
            "CMAKE_C_FLAGS_INIT": "-O1",
        }
        definitions = [f"-D{name}={value}" for name, value in options.items()]
        jobs = os.getenv("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
        for arguments in (
            ["-S", SOURCE, "-B", build, "-G", "Ninja", "-Wno-dev", *definitions],
            ["--build", build, "--parallel", jobs],
            ["--install", build, "--strip"],
        ):
            subprocess.run(["cmake", *arguments], env=environment, check=True)

        built = staged / "python" / PACKAGE
        target = (SOURCE if self.inplace else Path(self.build_lib)) / PACKAGE
        target.mkdir(parents=True, exist_ok=True)
        for library in (*built.glob("*.so"), *staged.glob("lib/*.so")):
            # Overwriting a library would crash a process that is using it.
            (target / library.name).unlink(missing_ok=True)
            shutil.copy(library, target)
        for name in GENERATED:
            shutil.rmtree(target / name, ignore_errors=True)
            (target / name).mkdir()
            for module in (built / name).glob("*.py"):
                shutil.copy(module, target / name)


class BuildWithConfig(build_py):
    def run(self):
        super().run()
        if not self.editable_mode:
            target = Path(self.build_lib, PACKAGE, "config")
            shutil.copytree(SOURCE / "config", target, dirs_exist_ok=True)


setup(
    ext_modules=[Extension(f"{PACKAGE}._kernel", sources=[])],
    cmdclass={"build_ext": BuildWithCMake, "build_py": BuildWithConfig},
)
