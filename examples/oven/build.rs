fn main() -> Result<(), wtg::Error> {
    wtg::build::Builder::new("oven.wtg").p("1/4").tick("1/1000").within("1/10").compile()?;
    Ok(())
}
