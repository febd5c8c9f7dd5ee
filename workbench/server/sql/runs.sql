FROM runs WHERE bundle = $bundle ORDER BY started DESC LIMIT 20
