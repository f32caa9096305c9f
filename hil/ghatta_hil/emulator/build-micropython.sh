#!/usr/bin/env bash
# Builds MicroPython from Debian's sources, as `program` in the present folder.
#   rp2:    the Pico's image, without TLS and the add-on library, which Ghatta does not use
#   single: the Unix port with a Pico's numbers: 32 bits, and single precision
set -euo pipefail
work=$PWD
# Debian 12 has none of the sources, so they come from later suites, whose versions move.
libraries_suite=${GHATTA_LIBRARIES_SUITE:-trixie}
micropython_suite=${GHATTA_MICROPYTHON_SUITE:-forky}

need() {
    local missing=() as_root=()
    for package; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    echo "Installing ${missing[*]}"
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}

# An apt with lists of its own, which leaves the machine's packages alone.
later_apt() {
    apt-get -qq -o APT::Sandbox::User="$(id -un)" -o Dir::Etc::SourceList="$work/sources.list" \
        -o Dir::Etc::SourceParts=- -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work/cache" "$@"
}

fetch_micropython() {
    local mirror
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep -v security | sed -n 1p)
    mirror="[signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror"
    printf '%s\n' "deb $mirror $libraries_suite main" "deb-src $mirror $micropython_suite main" >sources.list
    mkdir -p lists/partial cache/archives/partial source
    later_apt update
    later_apt source --download-only micropython
    tar -x -f micropython_*.orig.tar.* -C source --strip-components 1
    touch source/lib/micropython-lib/README.md # the build takes this for the whole library
}

build_rp2() {
    need cmake make gcc g++ gcc-arm-none-eabi libnewlib-arm-none-eabi libstdc++-arm-none-eabi-dev
    fetch_micropython
    for library in pico-sdk tinyusb; do
        later_apt download "$library-source"
        dpkg-deb --extract "$library"-source_*.deb unpacked
        rm -rf "source/lib/$library"
        ln -s "$work/unpacked/usr/src/$library" "source/lib/$library"
    done
    local port=source/ports/rp2
    sed -i -E '/MICROPY_SSL_MBEDTLS ON|mbedtls_port\.c|micropy_lib_mbedtls/d' $port/CMakeLists.txt
    for feature in SSL_MBEDTLS PY_HASHLIB_SHA1 PY_CRYPTOLIB; do
        sed -i -E "/define MICROPY_$feature /s/\(1\)/(0)/" $port/mpconfigport.h
    done
    sed -i '/^require/d; /^include/d' $port/boards/manifest.py
    ar crs libstdc++.a # the linker asks for it and takes nothing from it; Debian's is 1.5 GB
    cmake -S $port -B build -DMICROPY_BOARD=RPI_PICO -DPICO_NO_PICOTOOL=1 \
        -DCMAKE_EXE_LINKER_FLAGS="-L$work" >configured 2>&1 || { cat configured; false; }
    cmake --build build --target firmware --parallel "$(nproc)" >/dev/null
    arm-none-eabi-objcopy --output-target binary build/firmware.elf program
    arm-none-eabi-nm --numeric-sort --defined-only build/firmware.elf >symbols
}

build_single() {
    need make gcc-multilib
    fetch_micropython
    local port=source/ports/unix
    cp -r $port/variants/standard $port/variants/single
    sed -i '1i #define MICROPY_FLOAT_IMPL (MICROPY_FLOAT_IMPL_FLOAT)' $port/variants/single/mpconfigvariant.h
    # The x87 unit would work in more than 32 bits.
    make -s -j "$(nproc)" -C $port VARIANT=single MICROPY_FORCE_32BIT=1 FROZEN_MANIFEST= \
        MICROPY_PY_BTREE=0 MICROPY_PY_FFI=0 MICROPY_PY_SSL=0 MICROPY_SSL_MBEDTLS=0 MICROPY_VFS_FAT=0 \
        MICROPY_VFS_LFS1=0 MICROPY_VFS_LFS2=0 CFLAGS_EXTRA='-msse2 -mfpmath=sse -Wno-error' >/dev/null
    cp $port/build-single/micropython program
}

"build_$1"
