"""Indoor macro users as femtocells spread, under each access mode. Run it again to resume."""

import femtonet

if __name__ == "__main__":
    study = femtonet.sweep("access-modes", report=True)
    figure = study.figure("sinr_outage", group="visitors", style="paper", size=(252, 230))
    figure.save(study.folder / "outage.pdf")
    figure.data.write_csv(study.folder / "outage.csv")
    table = study.to_latex(["sinr_outage", "throughput_p50_bps"], by="group", deployment_ratio=0.25)
    (study.folder / "table.tex").write_text(table, encoding="utf-8")
    print("Wrote outage.pdf, outage.csv, table.tex and report.html in", study.folder)
