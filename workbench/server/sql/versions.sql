FROM versions WHERE bundle = $bundle ORDER BY version
