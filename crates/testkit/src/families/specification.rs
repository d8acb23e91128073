//! An instance of a formula family.

pub struct Specification {
    pub statements: Vec<String>,
    /// Whether it is satisfiable, where the construction settles that.
    pub is_satisfiable: Option<bool>,
}

impl Specification {
    pub fn text(&self) -> String {
        self.statements.join(";\n") + "\n"
    }
}
