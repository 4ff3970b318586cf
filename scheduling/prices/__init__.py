"""An operator's currency and prices, with their page and their API."""
