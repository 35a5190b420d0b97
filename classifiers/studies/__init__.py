"""Each paper's study on recordings, as pure computation. `service.reports` draws them."""
