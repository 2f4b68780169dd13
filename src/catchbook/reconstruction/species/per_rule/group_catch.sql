-- One row per event and code of the rule's group, as earlier steps have left it.
-- key: event_key, species
-- kind: view
select c.*, k.is_lump
from weighed_catch c
join rule_codes k on k.species = c.species
