from compliance_checker.runner import CheckSuite, ComplianceChecker


def assert_cf_compliant(path):
    CheckSuite.load_all_available_checkers()
    report = path.with_suffix(".txt")
    passed, errors = ComplianceChecker.run_checker(str(path), ["cf:1.11"], 0, "strict", output_filename=str(report))
    assert passed, report.read_text()
    assert not errors
