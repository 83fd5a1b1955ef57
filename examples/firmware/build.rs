use wtg::build::Builder;

fn main() -> Result<(), wtg::Error> {
    Builder::new("packer.wtg").p("1/10").tick("1/100").controller_rust()?;
    Builder::new("../train-gate.wtg")
        .query("strategy for keep safe && fair")
        .p("1/4")
        .tick("1/60")
        .controller_rust()?;
    Builder::new("tank.wtg")
        .query("strategy for keep !dry latency")
        .p("1/4")
        .tick("1/20")
        .whole_region()
        .controller_rust()?;
    Ok(())
}
