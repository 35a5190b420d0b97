"""What is kept from day to day: people, their histories, and the set-up of each device."""
