-- For each part, the rows whose pair has come before. Ids and places are numbers, which are cheap to group and to spill.
WITH pairs AS NOT MATERIALIZED (
    SELECT ('0x' || pair_id)::UBIGINT AS id, file_index::BIGINT << 32 | file_row_number AS place
    FROM read_parquet($files, file_row_number = true)
), repeated AS (SELECT id, min(place) AS first FROM pairs GROUP BY id HAVING count(*) > 1)
SELECT place >> 32, list_sort(list(place & 4294967295)) FROM pairs JOIN repeated USING (id) WHERE place > first GROUP BY 1
