"""What would you discard, far from ready and against the dealer's riichi?"""

import suphx

position = suphx.Position(
    "1469m2458p3679s26z", dora="3m", rivers={"E": "1z9s8m2z4p6m"}, riichi=["E"]
)
for option in suphx.Agent().advise(position).options[:5]:
    print(f"{option.action}: {option.probability:.0%}, and {option.deal_in:.1%} to deal in")
print("Assumed:", "; ".join(position.assumed))
