#!/bin/sh
# Starts Mosquitto with one user, whose password comes from the environment.
set -eu
configuration=$1
: "${AYENAY_MQTT_PASSWORD:?set it in .env; the broker takes no anonymous clients}"
passwords=$(sed -n 's/^password_file //p' "$configuration")
umask 077
: >"$passwords"
mosquitto_passwd -b "$passwords" ayenay "$AYENAY_MQTT_PASSWORD"
exec mosquitto -c "$configuration"
