def test_sim_projector_comes_with_the_install_and_fails_a_run_that_broke_a_rule(pytester):
    pytester.makepyfile("""
        import pytest

        @pytest.mark.parametrize("sim_projector", ["bench-rails"], indirect=True)
        def test_careful(sim_projector):
            sim_projector.on()
            assert sim_projector.status().board == "bench-rails"

        def test_harmful(sim_projector):
            sim_projector.on()
            sim_projector.sim.inject("rail-collapse", rail="voffset")
            sim_projector.sim.advance(0.1)
    """)
    result = pytester.runpytest_subprocess()
    result.assert_outcomes(passed=1, failed=1)
    result.stdout.fnmatch_lines(["*bias-offset-delta broken at*"])
