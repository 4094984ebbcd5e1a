"""How many mitred bends still meet their return loss, when the mitre is cut to 0.1 mm and the guide to 0.05 mm?"""

import hybridwave as hw

bend = hw.builders.mitred_bend("WR-90", mitre=14.7)
problem = hw.Problem(bend, hw.Sweep(hw.band("8.2 GHz", "12.4 GHz", 22)))
study = problem.study(
    {"mitre": hw.Uniform(0.1), "a": hw.Uniform(0.05)},
    samples=16,
    goals=[hw.Goal("S11", below=-20)],
    workers=1,  # so few points are solved before more processes could start
)
print(study)
study.write_csv("bend_yield.csv")
study.plot().figure.savefig("bend_yield.png")
