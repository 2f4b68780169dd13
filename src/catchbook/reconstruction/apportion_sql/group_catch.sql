-- One row per event and code of the rule's group, as earlier steps have left it.
select c.*, k.is_lump
from current_catch c
join rule_codes k on k.species = c.species
