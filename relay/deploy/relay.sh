#!/usr/bin/env bash
# Installs and operates a relay on a Debian or Ubuntu server, over SSH. Settings come from .relay.env.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
checkout=$(cd "$here/../.." && pwd)
env_file=${RELAY_ENV_FILE:-$checkout/.relay.env}

usage() {
  cat <<'TEXT'
Usage: relay/deploy/relay.sh COMMAND

  bootstrap  Set the server up, make the keys, start the relay and print the DNS records
  deploy     Build, upload and restart; the previous release returns if the new one is unhealthy
  status     Show the service's state
  health     Ask the relay's /health on the server
  restart    Restart the service
  logs       Follow the log; further arguments go to journalctl instead
TEXT
}

fail() {
  printf '%s\n' "$1" >&2
  exit 1
}

# These values go into remote commands, unit files and the nginx site.
require() {
  [[ ${!1:-} =~ $2 ]] || fail "$env_file: $1 is \"${!1:-}\"; it must be $3."
}

load_settings() {
  [[ -f $env_file ]] || fail "$env_file is missing. Copy relay/deploy/relay.env.example there and fill it in."
  # shellcheck source=/dev/null
  source "$env_file"
  : "${RELAY_SSH_USER:=root}" "${RELAY_REMOTE_DIR:=${APP_DIR:-/opt/protege}}" "${SERVICE_NAME:=protege-relay}"
  : "${RELAY_RUNTIME:=linux-x64}" "${RELAY_HTTP_PORT:=8080}"
  require RELAY_SSH_HOST '^[A-Za-z0-9][A-Za-z0-9.:_-]*$' "the server's address or name"
  require RELAY_SSH_USER '^[a-z_][a-z0-9._-]*$' "a user name"
  require RELAY_REMOTE_DIR '^(/[A-Za-z0-9_][A-Za-z0-9._-]*)+$' "an absolute path without spaces"
  require SERVICE_NAME '^[A-Za-z0-9][A-Za-z0-9_-]*$' "a name of letters, digits and hyphens"
  require RELAY_RUNTIME '^linux-[a-z0-9]+$' "linux-x64 or linux-arm64"
  require RELAY_HTTP_PORT '^[0-9]+$' "the port in the relay's config.json"
}

load_domain_settings() {
  local domain='^[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)+$' address='([0-9]+(\.[0-9]+){3}|[0-9A-Fa-f]*:[0-9A-Fa-f:]+)'
  require RELAY_DOMAIN "$domain" "the name that gateways connect to, such as relay.example.com"
  : "${RELAY_MAIL_DOMAIN:=${RELAY_DOMAIN/#relay./mail.}}" "${RELAY_PUBLIC_IPS:=$RELAY_SSH_HOST}"
  require RELAY_MAIL_DOMAIN "$domain" "the domain of the personas' addresses"
  require RELAY_PUBLIC_IPS "^$address( $address)*\$" "the server's public IP addresses, with spaces between"
}

as_root() {
  local command
  command=$(printf '%q ' "$@")
  [[ $RELAY_SSH_USER == root ]] || command="sudo -n $command"
  ssh -l "$RELAY_SSH_USER" -- "$RELAY_SSH_HOST" "$command"
}

# Runs a function of server.sh on the server. It travels as an argument, which leaves standard input for data.
on_server() {
  local script
  script=$(base64 <"$here/server.sh" | tr -d '\n')
  as_root env "APP_DIR=$RELAY_REMOTE_DIR" "SERVICE_NAME=$SERVICE_NAME" "HTTP_PORT=$RELAY_HTTP_PORT" \
    bash -c "eval \"\$(echo $script | base64 -d)\"" server.sh "$@"
}

upload() {
  release=$(date -u +%Y%m%dT%H%M%SZ)-$$
  build=$(mktemp -d)
  trap 'rm -rf "$build"' EXIT
  dotnet publish "$checkout/relay/Protege.Relay" -c Release -r "$RELAY_RUNTIME" --self-contained -o "$build"
  sed "s|/opt/protege|$RELAY_REMOTE_DIR|" "$here/systemd/protege-relay.service" >"$build/unit"
  sed "s|relay.example.com|${RELAY_DOMAIN:-_}|; s|:8080|:$RELAY_HTTP_PORT|" "$here/nginx/protege-relay.conf" >"$build/site"
  tar -czf - -C "$build" . | on_server unpack "$release"
}

command=${1:-}
case $command in
  bootstrap | deploy | status | health | restart | logs) load_settings ;;
  help | -h | --help) usage && exit 0 ;;
  *) usage >&2 && exit 2 ;;
esac
shift

case $command in
  bootstrap)
    load_domain_settings
    read -ra addresses <<<"$RELAY_PUBLIC_IPS"
    upload
    on_server prepare "$release" "$RELAY_MAIL_DOMAIN" "${addresses[@]}"
    on_server activate "$release"
    echo "Once $RELAY_DOMAIN resolves to the server, run there: sudo certbot --nginx -d $RELAY_DOMAIN"
    ;;
  deploy)
    upload
    on_server activate "$release"
    ;;
  status) as_root systemctl status "$SERVICE_NAME" --no-pager ;;
  health | restart) on_server "$command" ;;
  logs)
    (($# > 0)) || set -- --lines 100 --follow
    as_root journalctl --unit "$SERVICE_NAME" --no-pager --output cat "$@"
    ;;
esac
