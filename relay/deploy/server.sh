#!/usr/bin/env bash
# The server's half of relay.sh, which sends it over SSH and runs one of its functions as root.
set -euo pipefail
umask 022

: "${APP_DIR:?}" "${SERVICE_NAME:?}" "${HTTP_PORT:?}"
# The tests move this, to stay inside a folder of their own.
etc=${RELAY_ETC:-/etc}
config=$etc/protege/relay

unpack() {
  mkdir -p "$APP_DIR/releases/$1"
  tar -xzf - -C "$APP_DIR/releases/$1" --no-same-owner
  chmod -R u=rwX,go=rX "$APP_DIR/releases/$1"
}

# Safe to repeat: the keys, config.json and a site that certbot has edited all stay.
prepare() {
  local release=$APP_DIR/releases/$1 domain=$2 site=$etc/nginx/sites-available/$SERVICE_NAME address options=()
  shift 2
  for address; do options+=(--ip "$address"); done

  apt-get update -q
  DEBIAN_FRONTEND=noninteractive apt-get install -qy nginx curl certbot python3-certbot-nginx '^libicu[0-9]+$'
  id protege-relay >/dev/null 2>&1 || useradd --system --user-group --no-create-home --shell /usr/sbin/nologin protege-relay

  "$release/protege-relay" init --path "$config" --domain "$domain" "${options[@]}"
  chown -R root:protege-relay "$config"
  chmod -R u=rwX,g=rX,o= "$config"

  [[ -e $site ]] || cp "$release/site" "$site"
  ln -sfn "$site" "$etc/nginx/sites-enabled/$SERVICE_NAME"
  nginx -t
  systemctl reload-or-restart nginx
}

health() {
  curl --fail --silent --show-error --max-time 5 "http://127.0.0.1:$HTTP_PORT/health" && echo
}

# Asked twice, because a relay that cannot open its SMTP port answers for a moment before it exits.
restart() {
  systemctl restart "$SERVICE_NAME" || return
  for _ in {1..20}; do
    sleep 1
    health >/dev/null 2>&1 && sleep 1 && health && return
  done
  journalctl --unit "$SERVICE_NAME" --lines 20 --no-pager --output cat >&2
  return 1
}

switch_to() {
  ln -sfn "$1" "$APP_DIR/current" && cp "$1/unit" "$etc/systemd/system/$SERVICE_NAME.service" &&
    systemctl daemon-reload && systemctl enable --quiet "$SERVICE_NAME" && restart
}

activate() {
  local release=$APP_DIR/releases/$1 previous old
  if [[ ! -e $config/config.json ]]; then
    echo "$config/config.json is missing. Run \`relay.sh bootstrap\` first." >&2
    return 1
  fi

  previous=$(readlink "$APP_DIR/current" || true)
  if ! switch_to "$release"; then
    echo "The new release is not healthy.${previous:+ Going back to $previous.}" >&2
    [[ -z $previous ]] || switch_to "$previous"
    return 1
  fi

  for old in "$APP_DIR"/releases/*; do
    [[ $old == "$release" || $old == "$previous" || ! -e $old/protege-relay ]] || rm -rf "$old"
  done
}

"$@"
