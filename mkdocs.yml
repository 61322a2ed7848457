site_name: flowsheet
nav:
  - Getting started: index.md
  - The live page: page.md
  - The plant file: plant-file.md
  - Design: design.md
  - Choosing a train: choosing.md
  - Units: units.md
  - Biofilms: biofilms.md
  - Anaerobic reactors: anaerobic.md
  - Filters, ponds, SBRs and membranes: more-units.md
  - Phosphorus: phosphorus.md
  - Nitrite and anammox: nitrite.md
  - Parameters: parameters.md
  - Lab records: records.md
  - Energy, emissions and cost: accounts.md
  - The solver: solver.md
  - Dynamic simulation: time.md
  - Studies: studies.md
  - Reports, diagrams and tables: reports.md
  - Validation: validation.md
  - Performance: performance.md
  - Limits: limits.md
  - Writing a unit: extending.md
  - Architecture: architecture.md
  - Python API: api.md
exclude_docs: generate.py
