"""MQTT: the connection, the embedded broker, and the contract with subscribers."""
