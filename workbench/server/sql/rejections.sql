SELECT stage, reason, count(*) AS count FROM rejections WHERE bundle = $bundle GROUP BY ALL ORDER BY count DESC, reason
