#!/usr/bin/env bash
# Installs the named outside programs for the interop and conformance tests.
# Each Python tool gets its own virtual environment, since their dependencies conflict.
set -efuo pipefail

tools="${XDG_CACHE_HOME:-$HOME/.cache}/headroom-test-tools"

# python_tool NAME 'pip arguments' ['pip arguments' …]
python_tool() {
  local folder="$tools/$1" && shift
  [ "$(cat "$folder/.installed" 2>/dev/null)" = "$*" ] && return
  echo "Installing $(basename "$folder")…" >&2
  rm -rf "$folder"
  python3 -m venv "$folder"
  for arguments in "$@"; do
    # shellcheck disable=SC2086
    "$folder/bin/pip" install --quiet --no-warn-conflicts $arguments
  done
  echo "$*" >"$folder/.installed"
}

# debian_tool PROGRAM PACKAGE…
debian_tool() {
  local program="$1" && shift
  PATH="$PATH:/usr/sbin" command -v "$program" >/dev/null && return
  if [ "$(id -u)" != 0 ] || ! command -v apt-get >/dev/null; then
    echo "Install $program (from Debian: $*), and run this again." >&2
    exit 1
  fi
  echo "Installing $1…" >&2
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" >/dev/null
}

# conda_tool PACKAGE VERSION, for what Debian lacks or has too old
conda_tool() {
  local folder="$tools/$1"
  [ -x "$folder/bin/$1" ] && return
  if ! command -v micromamba >/dev/null; then
    echo "Install micromamba, or put $1 $2 at $folder/bin/$1, and run this again." >&2
    exit 1
  fi
  echo "Installing $1…" >&2
  micromamba create --yes --quiet --prefix "$folder" --override-channels --channel conda-forge "$1=$2" >/dev/null
}

# Temporal's production server has no package here, and takes about 8 minutes to build.
temporal_server() {
  local folder="$tools/temporal-server/bin" module=go.temporal.io/server/cmd
  [ -x "$folder/server" ] && [ -x "$folder/sql" ] && return
  echo "Building Temporal's server…" >&2
  GOBIN="$folder" go install "$module/server@v1.32.0" "$module/tools/sql@v1.32.0"
}

for tool in "$@"; do
  case "$tool" in
    haproxy) debian_tool haproxy haproxy ;;
    slapd) debian_tool slapd slapd ;;
    chromium) debian_tool chromium chromium ;;
    prometheus) debian_tool prometheus prometheus ;;
    alertmanager) debian_tool prometheus-alertmanager prometheus-alertmanager ;;
    postgresql) debian_tool pg_ctlcluster postgresql ;;
    temporal-server) temporal_server ;;
    # Debian's 1.22 cannot keep clients' connections through a reload.
    nginx) conda_tool nginx 1.31 ;;
    traefik) conda_tool traefik 3 ;;
    caddy) conda_tool caddy 2.11 ;;
    podman)
      debian_tool podman podman crun netavark aardvark-dns iptables
      debian_tool ip iproute2
      debian_tool busybox busybox-static
      ;;
    fakepve) python_tool fakepve 'fakepve[crypto]==0.5.0' ;;
    hcloud) python_tool hcloud 'hcloud==2.27.0' ;;
    openstack) python_tool openstack 'keystone==30.0.0 openstack-placement==16.0.0 glance==33.0.0 neutron==29.0.0 nova==34.0.0 octavia==19.0.0 cheroot==11.1.2 oslotest' ;;
    influxdb) debian_tool influxd influxdb ;;
    victoria-metrics) debian_tool victoria-metrics victoria-metrics ;;
    node-exporter) debian_tool prometheus-node-exporter prometheus-node-exporter ;;
    schemathesis) python_tool schemathesis 'schemathesis==4.32.*' ;;
    # With a later attrs, mimic has no load balancers.
    mimic) python_tool mimic 'mimic==2.2.0 attrs==23.2.0' ;;
    # The dependencies that pyrax declares no longer import together.
    pyrax) python_tool pyrax '--no-deps pyrax==1.10.0 python-novaclient==2.27.0' \
      'python-keystoneclient oslo.utils oslo.i18n oslo.serialization prettytable simplejson six requests iso8601 Babel' ;;
    keystone) python_tool keystone 'keystone==30.0.0 gunicorn==27.0.1' ;;
    monasca-cli) python_tool monasca-cli 'python-monascaclient==2.8.0' ;;
    monasca-agent) python_tool monasca-agent 'monasca-agent==10.0.0' ;;
    tempest) python_tool tempest 'tempest==47.0.0 monasca-tempest-plugin==2.7.0 pytz' ;;
    *) echo "Unknown tool $tool" >&2 && exit 1 ;;
  esac
done
