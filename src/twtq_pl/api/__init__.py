"""What `import twtq_pl` offers: signatures, argument checks and the result."""
