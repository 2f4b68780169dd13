"""Common names and codes of what is caught. A species that is not here is asked about."""

import re
from collections.abc import Collection

from catchbook.drafting.vocabulary.words import word_set, words

# In these languages the kind of fish is the last word of its name, as in "Pacific cod".
_LAST = word_set(
    "abalone albacore alewife alfonsino amberjack anchovy anglerfish barracouta barracuda "
    "barramundi bass bigeye bluefin bluenose bonito bream brill burbot butterfish capelin carp char "
    "chinook clam cobia cockle cod coho conch conger crab crawfish croaker cusk cuttle dab dorado "
    "dory eel emperor escolar flathead flounder fluke grenadier groper grouper grunt gummy "
    "gurnard haddock hake halibut hammerhead hapuku herring hilsa hoki jack kahawai krill "
    "langoustine leatherjacket ling lingcod lobster luderick mackerel mahi mahimahi mako marlin "
    "megrim menhaden moki morwong mullet mulloway mussel nephrops octopus opah oreo oyster paua "
    "perch pike pilchard plaice pollack pollock pomfret pompano porbeagle porgy pout prawn quahog "
    "ray roughy saithe salmon sandeel sardine sardinella saury scad scallop scampi scup seabass "
    "seabream shad shark shrimp skate skipjack smelt snapper snoek snook sockeye sole sprat squid "
    "sturgeon tailor tarakihi thornyhead threadfin thresher tilapia trevalla trevally trout "
    "trumpeter tuna turbot tusk urchin wahoo walleye warehou whaler whelk whiting wrasse yellowfin "
    "yellowtail zander "
    "torsk hyse sei sild makrell lodde brosme uer kveite blakveite reke kuller rodspaette sill "
    "thorskur ysa ufsi karfi dorsch kabeljau scholle hering sprotte makrele seelachs flunder "
    "schellfisch steinbutt schol tong kabeljauw haring makreel tarbot wijting garnalen"
)
# In these, and in scientific names, it is the first, as in "Merluza austral".
_FIRST = word_set(
    "anchoa anchoveta atun bacalao besugo boqueron caballa calamar camaron cangrejo congrio corvina "
    "gamba jibia jurel langosta langostino lenguado merluza mero pargo pota pulpo rape sardina "
    "tiburon atum bacalhau camarao carapau cavala lula pescada polvo sardinha anchois baudroie "
    "cabillaud crevette eglefin hareng homard maquereau merlan merlu plie poulpe raie seiche thon "
    "acciuga alici gambero nasello polpo seppia sgombro tonno triglia cakalang cumi kakap kembung "
    "kerapu layang lemuru tenggiri tongkol udang "
    "carcharhinus clupea engraulis epinephelus gadus hippoglossus homarus katsuwonus lethrinus loligo "
    "lophius lutjanus melanogrammus merlangius merluccius mullus mustelus oncorhynchus pagrus pandalus "
    "panulirus penaeus pleuronectes pollachius raja salmo sardinops scomber scomberomorus sebastes "
    "sepia siganus solea sprattus squalus thunnus trachurus xiphias"
)
# Codes of FAO's list of species, and of New Zealand's.
_CODES = word_set(
    "ALB ANE ANF BET BFT BLF BLI BLL BLM BSF BSH BSS BUM CAP CJM COD COE CRE CSH CTC DAB DGS DOL DPS "
    "FAL FLE FRI GHL GUR HAD HAL HER HKE HOK HOM JAX JMA JOD KAH KAW LBE LEM LEZ LIN MAC MAS MEG MLS "
    "MON MUR MUT NEP NOP OCC ORH PBF PIL PLE POK POL PRA RED RJC SAN SBF SCE SFA SKJ SMA SNA SOL SPR "
    "SQU SWO TAR TOA TOP TRE TUR USK WAH WHB WHE WHG WIT YFT"
)


def _is_among(word: str, names: Collection[str]) -> bool:
    return any(word.removesuffix(ending) in names for ending in ("", "s", "es"))


def names_fish(text: str, species: Collection[str] = ()) -> bool:
    """Whether it is a fish's name or code, or is in `species`, which is in lower case.

    "Cod boxes" and "Squid jigs" are not names.
    """
    if text.casefold() in species or text in _CODES:
        return True
    parts = words(re.sub(r"(?<=\w) *\(.*", "", text))
    if not parts:
        return False
    is_compound = len(parts[-1]) > 5 and parts[-1].endswith(("fish", "fishes"))
    return is_compound or _is_among(parts[-1], _LAST) or _is_among(parts[0], _FIRST)


def looks_like_code(text: str) -> bool:
    """Whether it has the form of a species' code: three capitals, or "sp" and a number."""
    return bool(re.fullmatch(r"[A-Z]{3}|(?i:spp?)[ _.]?\d+|37\d{6}", text))
