# Read by `python -m docsite build`, which copies it beside the staged notebooks: paths are relative to nbs/.
project:
  type: website
  output-dir: _docs

website:
  title: mixica
  page-navigation: true
  navbar:
    background: light
    search: true
    left:
      - text: Tutorial
        href: 00_tutorial.ipynb
      - text: Chapters
        href: 10_basis.ipynb
      - text: Reproduction
        href: 66_reproduction.ipynb
      - text: Benchmarks
        href: 80_benchmarks.ipynb
      - text: API
        href: 90_reference.ipynb
  # Every notebook must be listed here, in reading order.
  sidebar:
    collapse-level: 1
    contents:
      - text: Home
        href: index.ipynb
      - 00_tutorial.ipynb
      - section: How to
        contents:
          - 75_how_to_files.ipynb
          - 74_how_to_explore.ipynb
          - 76_how_to_mne.ipynb
          - 77_how_to_sklearn.ipynb
          - 79_demo.ipynb
      - section: The Christoffel function
        contents:
          - 10_basis.ipynb
          - 12_kernel.ipynb
          - 18_classifier.ipynb
      - section: ICA
        contents:
          - ica/20_ica.ipynb
          - 03_whitening.ipynb
          - ica/21_common.ipynb
          - ica/22_cumulants.ipynb
          - ica/23_com2.ipynb
          - ica/24_jade.ipynb
          - ica/25_fastica.ipynb
          - ica/26_density.ipynb
          - ica/27_adaptive.ipynb
          - ica/28_auto.ipynb
          - ica/29_solvers.ipynb
      - section: Finding the thin sets
        contents:
          - search/01_varieties.ipynb
          - search/02_spikes.ipynb
          - search/03_frames.ipynb
          - search/04_slabs.ipynb
          - search/05_planes.ipynb
          - search/06_annealing.ipynb
          - search/07_candidates.ipynb
          - search/08_equations.ipynb
          - search/09_sets.ipynb
          - search/10_roles.ipynb
          - search/11_search.ipynb
          - search/12_findings.ipynb
      - section: MixICA
        contents:
          - 40_estimator.ipynb
          - 46_repair.ipynb
          - 47_saving.ipynb
          - 50_recordings.ipynb
          - 58_mne_bridge.ipynb
      - section: Reproducing the paper
        contents:
          - 66_reproduction.ipynb
          - 60_sources.ipynb
          - 61_metrics.ipynb
          - 62_ice.ipynb
          - 63_methods.ipynb
          - 64_simulation.ipynb
      - section: Benchmarks and limits
        contents:
          - 80_benchmarks.ipynb
          - 81_performance.ipynb
          - 82_limits.ipynb
      - section: Reference
        contents:
          - 90_reference.ipynb
          - plots/0_plots.ipynb
          - widgets/0_widgets.ipynb
          - 83_contributing.ipynb
      - section: Under the hood
        contents:
          - section: Foundations
            contents:
              - 01_types.ipynb
              - 02_checks.ipynb
              - 04_atomic.ipynb
              - 99_package.ipynb
          - section: A fast and stable kernel
            contents:
              - 13_frame.ipynb
              - 14_moments.ipynb
              - 15_factor.ipynb
              - 16_stable.ipynb
              - 17_paths.ipynb
              - 19_chunks.ipynb
          - section: The estimator
            contents:
              - 41_inputs.ipynb
              - 42_glitches.ipynb
              - 43_rules.ipynb
              - 44_separation.ipynb
              - 45_fitting.ipynb
              - 48_summary.ipynb
          - section: File formats
            contents:
              - 51_columns.ipynb
              - 52_cells.ipynb
              - 53_layout.ipynb
              - 54_text_files.ipynb
              - 55_array_files.ipynb
              - 56_signal_files.ipynb
              - 57_raw.ipynb
              - 59_writing.ipynb
          - section: Long simulations
            contents:
              - 65_resuming.ipynb
              - 67_full_run.ipynb
          - section: Plots
            contents:
              - plots/1_style.ipynb
              - plots/2_clouds.ipynb
              - plots/3_scores.ipynb
              - plots/4_signals.ipynb
              - plots/5_curves.ipynb
          - section: Widgets
            contents:
              - widgets/1_panel.ipynb
              - widgets/2_basis.ipynb
              - widgets/3_kernel.ipynb
              - widgets/4_classifier.ipynb
              - widgets/5_ica.ipynb
              - widgets/6_simulation.ipynb
              - widgets/7_analysis.ipynb
              - widgets/8_viewer.ipynb
              - widgets/9_explore.ipynb

format:
  html:
    theme: default
    css: styles.css
    toc: true
    toc-depth: 3
