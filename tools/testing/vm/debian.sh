# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
# Download Debian packages of any architecture. The mirrors are the host's,
# but the state is private, so the host's apt set-up is left alone.

# private_apt ARCH[@SUITE] TOOL ARGUMENT...
private_apt() {
	local state=$cache/apt/$1 sources=()

	[[ $1 != *@* ]] ||
		sources=(-o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts=-)

	"$2" -o APT::Architecture="${1%@*}" -o APT::Architectures="${1%@*}" "${sources[@]}" \
		-o Dir::State="$state" -o Dir::State::status="$state/status" \
		-o Dir::Cache="$state" -o APT::Sandbox::User="$(id -un)" \
		-o APT::Install-Recommends=false -o Debug::NoLocking=true "${@:3}"
}

# The mirror that the host gets Debian itself from
debian_mirror() {
	refresh_lists arm64
	# shellcheck disable=SC2016
	private_apt arm64 apt-get indextargets --format '$(REPO_URI)' 'Release: bookworm' \
		'Origin: Debian' | sed -n 1p
}

# refresh_lists ARCH: at most once a day, as mirrors drop old versions.
refresh_lists() {
	local state=$cache/apt/$1

	mkdir -p "$state"/{lists,archives}/partial
	touch "$state/status"
	[[ $1 != *@* ]] || echo "deb $(debian_mirror) ${1#*@} main" >"$state/sources.list"
	(
		flock 9
		[ -z "$(find "$state" -maxdepth 1 -name updated -mtime -1)" ] || exit 0
		if private_apt "$1" apt-get -qq update >&2; then
			touch "$state/updated"
		else
			say "Some package lists could not be refreshed; using what there is"
		fi
	) 9>"$state/refresh.lock"
}

# package_field ARCH PACKAGE FIELD
package_field() {
	refresh_lists "$1"
	private_apt "$1" apt-cache show --no-all-versions "$2" |
		sed -n "s/^$3: //p" | grep . ||
		die "the host's apt sources offer no $2 for $1"
}

# dependency_of ARCH PACKAGE PATTERN: the first dependency that matches
dependency_of() {
	package_field "$1" "$2" Depends | tr -s ',| ' '\n' | grep -e "$3" | sed -n 1p
}

# with_dependencies ARCH PACKAGE...: all that an empty system would install
with_dependencies() {
	refresh_lists "$1"
	private_apt "$1" apt-get -s install "${@:2}" | awk '$1 == "Inst" { print $2 }'
}

# unpack ARCH DIR PACKAGE...
unpack() {
	local debs deb

	refresh_lists "$1"
	debs=$(mktemp -d "$cache/download.XXXXXX")
	(cd "$debs" && private_apt "$1" apt-get -qq download "${@:3}")
	for deb in "$debs"/*.deb; do
		dpkg-deb -x "$deb" "$2"
	done
	rm -r "$debs"
}
