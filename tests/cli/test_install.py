"""`cmake --install` gives a program and libraries that work away from the checkout."""

import math
import subprocess

import pytest

from conftest import ENVIRONMENT, PROGRAM

BUILD = PROGRAM.parent


def call(*command):
    result = subprocess.run([*map(str, command)], env=ENVIRONMENT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    if not (BUILD / "cmake_install.cmake").exists():
        pytest.skip("the program is not in a build folder")
    folder = tmp_path_factory.mktemp("install")
    call("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


def build_against(prefix, source, build, *options):
    call("cmake", "-S", source, "-B", build, f"-DCMAKE_PREFIX_PATH={prefix}", *options)
    call("cmake", "--build", build)


def test_the_program_runs_an_installed_case_and_plots_it(prefix, tmp_path):
    program = prefix / "bin/rarefy"
    call(program, "run", prefix / "share/rarefy/cases/thermal-cavity/kn1.toml",
         "--set", "solver.mode=transient", "--set", "solver.max_steps=2", "--output", tmp_path)
    call(program, "plot", tmp_path)
    assert list(tmp_path.rglob("*.png"))


def test_the_quadrature_serves_a_solver_without_mpi_or_petsc(prefix, tmp_path):
    build_against(prefix, prefix / "share/rarefy/examples/quadrature", tmp_path,
                  "-DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON",
                  "-DCMAKE_DISABLE_FIND_PACKAGE_PkgConfig=ON")
    printed = dict(line.split() for line in call(tmp_path / "effusion").splitlines())
    assert float(printed["density"]) == pytest.approx(1, rel=1e-3)
    assert float(printed["flux"]) == pytest.approx(0.5 / math.sqrt(math.pi), rel=3e-3)
    libraries = call("ldd", tmp_path / "effusion")
    assert "mpi" not in libraries and "petsc" not in libraries


def test_each_header_compiles_alone_and_all_libraries_link(prefix, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text("""\
cmake_minimum_required(VERSION 3.22)
project(user LANGUAGES CXX)
find_package(rarefy 0.1 REQUIRED)
file(GLOB headers *.hpp.cpp)
add_executable(user user.cpp ${headers})
target_link_libraries(user PRIVATE rarefy::io)
""")
    (tmp_path / "user.cpp").write_text("""\
#include "rarefy/io/field_file.hpp"
#include "rarefy/io/mesh_file.hpp"
#include "rarefy/mesh/generators.hpp"
#include "rarefy/solver/steady.hpp"
auto* needs_the_solver = &rarefy::solve_steady;
int main(int, char** words) {
  rarefy::write_cgns(words[1], rarefy::make_box({.cells = {3, 2, 1}}));
  return rarefy::read_mesh(words[1]).cells.size() == 6 ? 0 : 1;
}
""")
    for header in (prefix / "include").rglob("*.hpp"):
        name = header.relative_to(prefix / "include")
        (tmp_path / f"{header.name}.cpp").write_text(f'#include "{name}"\n')
    build_against(prefix, tmp_path, tmp_path / "build")
    call(tmp_path / "build/user", tmp_path / "box.cgns")
