"""From a report to estimates: demand, prices and values, drift, and the response to bids."""
