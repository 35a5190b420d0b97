#!/bin/sh
# Starts Mosquitto with the users of mosquitto.acl. Passwords and address come from the environment.
set -eu
configuration=$1
: "${AYENAY_MQTT_PASSWORD:?set it in .env; the broker takes no anonymous clients}"
if [ "${AYENAY_MQTT_CLIENT_PASSWORD:-}" = "$AYENAY_MQTT_PASSWORD" ]; then
  echo "AYENAY_MQTT_CLIENT_PASSWORD must differ, or a client could sign in as the service." >&2
  exit 2
fi
passwords=$(sed -n 's/^password_file //p' "$configuration")
umask 077
: >"$passwords"
mosquitto_passwd -b "$passwords" ayenay "$AYENAY_MQTT_PASSWORD"
if [ -n "${AYENAY_MQTT_CLIENT_PASSWORD:-}" ]; then
  mosquitto_passwd -b "$passwords" client "$AYENAY_MQTT_CLIENT_PASSWORD"
fi

# The service connects to 127.0.0.1, so the broker stays there whatever else it listens on.
rules="$(cd "$(dirname "$0")" && pwd)/"
bind=$(printf %s "${AYENAY_MQTT_BIND:-127.0.0.1}" | tr -d '[]')
awk -v bind="$bind" -v rules="$rules" '
  $1 == "acl_file" && index($2, "/deploy/") == 1 { $2 = rules substr($2, 9) }
  $1 == "listener" && bind == "0.0.0.0" { $3 = bind }
  { print }
  $1 == "listener" && bind != $3 && bind != "localhost" { print "listener", $2, bind }
' "$configuration" >"$passwords.conf"
exec mosquitto -c "$passwords.conf"
