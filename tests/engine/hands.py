"""Ready hands that the rule tests share. The first four fit in one set together."""

# Pinfu and tanyao on 5s or 8s: 2 han 30 fu, so 2,000 by ron, or 2,900 for the dealer.
READY = "234567m23488p67s"
ALSO_READY = "234678m34566p67s"
THIRD_READY = "345678m22567p67s"
WAITS_ON_7Z = "111999m999p123s7z"

NO_YAKU = "111m45699p23789s"  # on 1s or 4s
TANYAO_ON_4S = "222m45688p23678s"  # and no yaku on 1s
THIRTEEN_ORPHANS = "19m19p19s1234566z"  # on 7z
