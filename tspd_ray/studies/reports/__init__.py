"""Tables and plots of a store's runs."""
