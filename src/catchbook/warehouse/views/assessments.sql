select *, case when reason is null then 'done' else 'failed' end as status from store.assessments
