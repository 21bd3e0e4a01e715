"""The public functions: signatures and documentation. Plugins supply the mathematics."""
