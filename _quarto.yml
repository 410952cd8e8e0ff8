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
        href: 1_use/1_tutorial.ipynb
      - text: Chapters
        href: 2_paper/0_model.ipynb
      - text: Reproduction
        href: 5_evidence/5_reproduction.ipynb
      - text: Benchmarks
        href: 5_evidence/6_benchmarks.ipynb
      - text: API
        href: 6_reference/1_api.ipynb
  # Every notebook must be listed here, in the order in which JupyterLab's file browser shows it.
  sidebar:
    collapse-level: 1
    contents:
      - text: Home
        href: index.ipynb
      - section: Using mixica
        contents:
          - 1_use/1_tutorial.ipynb
          - 1_use/2_files.ipynb
          - 1_use/3_explore.ipynb
          - 1_use/4_mne.ipynb
          - 1_use/4b_filtered_copy.ipynb
          - 1_use/4c_batch.ipynb
          - 1_use/5_sklearn.ipynb
          - 1_use/6_estimator.ipynb
          - 1_use/7_demo.ipynb
      - section: The paper
        contents:
          - 2_paper/0_model.ipynb
          - 2_paper/1_sources.ipynb
          - 2_paper/2_basis.ipynb
          - 2_paper/3_kernel.ipynb
          - 2_paper/4_classifier.ipynb
          - 2_paper/5_separation.ipynb
          - 2_paper/6_growth.ipynb
          - 2_paper/7_algebraic_sets.ipynb
          - 2_paper/8_outliers.ipynb
      - section: ICA
        contents:
          - 3_ica/01_ica.ipynb
          - 3_ica/02_whitening.ipynb
          - 3_ica/02b_rank.ipynb
          - 3_ica/03_cumulants.ipynb
          - 3_ica/04_com2.ipynb
          - 3_ica/05_jade.ipynb
          - 3_ica/06_fastica.ipynb
          - 3_ica/07_density.ipynb
          - 3_ica/08_adaptive.ipynb
          - 3_ica/09_sobi.ipynb
          - 3_ica/10_time_frequency.ipynb
          - 3_ica/10b_innovations.ipynb
          - 3_ica/11_auto.ipynb
          - 3_ica/12_solvers.ipynb
          - 3_ica/13_cramer_rao.ipynb
          - 3_ica/14_stability.ipynb
          - 3_ica/15_misfit.ipynb
      - section: Faults
        contents:
          - section: Thin sets in a cloud
            contents:
              - 4_faults/1_thin_sets/1_overview.ipynb
              - 4_faults/1_thin_sets/2_varieties.ipynb
              - 4_faults/1_thin_sets/3_spikes.ipynb
              - 4_faults/1_thin_sets/4_propose.ipynb
              - 4_faults/1_thin_sets/5_independence.ipynb
              - 4_faults/1_thin_sets/6_scattered.ipynb
          - section: Spans in time
            contents:
              - 4_faults/2_spans/1_moments.ipynb
              - 4_faults/2_spans/2_statistics.ipynb
              - 4_faults/2_spans/3_exact.ipynb
              - 4_faults/2_spans/4_simulator.ipynb
              - 4_faults/2_spans/5_verdict.ipynb
              - 4_faults/2_spans/6_chain.ipynb
              - 4_faults/2_spans/7_sensors.ipynb
              - 4_faults/2_spans/8_relations.ipynb
              - 4_faults/2_spans/9_training.ipynb
          - 4_faults/3_findings/1_findings.ipynb
          - section: Repair
            contents:
              - 4_faults/4_repair/1_autoregression.ipynb
              - 4_faults/4_repair/2_conditional_mean.ipynb
              - 4_faults/4_repair/3_imputation.ipynb
          - 4_faults/5_missing_data.ipynb
      - section: Evidence
        contents:
          - 5_evidence/1_metrics.ipynb
          - 5_evidence/2_ice.ipynb
          - 5_evidence/3_methods.ipynb
          - 5_evidence/4_simulation.ipynb
          - 5_evidence/5_reproduction.ipynb
          - 5_evidence/6_benchmarks.ipynb
          - 5_evidence/7_performance.ipynb
          - 5_evidence/8_limits.ipynb
      - section: Reference
        contents:
          - 6_reference/1_api.ipynb
          - 6_reference/2_plots.ipynb
          - 6_reference/3_widgets.ipynb
          - 6_reference/4_mne_bridge.ipynb
          - 6_reference/5_recordings.ipynb
          - 6_reference/6_saved_models.ipynb
          - 6_reference/7_glossary.ipynb
          - 6_reference/8_literature.ipynb
          - 6_reference/9_contributing.ipynb
      - section: Internals
        contents:
          - section: Foundations
            contents:
              - internals/base/1_types.ipynb
              - internals/base/2_checks.ipynb
              - internals/base/3_chunks.ipynb
              - internals/base/4_atomic.ipynb
              - internals/base/5_glitches.ipynb
              - internals/base/6_resolution.ipynb
              - internals/base/8_threads.ipynb
              - internals/base/9_spans.ipynb
              - internals/base/9b_progress.ipynb
              - internals/base/9c_baseline.ipynb
          - section: The search in a cloud
            contents:
              - internals/cloud/1_coordinates.ipynb
              - internals/cloud/2_sets.ipynb
              - internals/cloud/3_refine.ipynb
              - internals/cloud/4_rounds.ipynb
          - section: The estimator
            contents:
              - internals/estimator/04_rules.ipynb
              - internals/estimator/05_sample.ipynb
              - internals/estimator/06_mask.ipynb
              - internals/estimator/09_diagnosis.ipynb
              - internals/estimator/10_unmixing.ipynb
              - internals/estimator/11_fitting.ipynb
              - internals/estimator/12_changes.ipynb
              - internals/estimator/13_cleaning.ipynb
              - internals/estimator/14_summary.ipynb
              - internals/estimator/15_class.ipynb
          - section: Findings
            contents:
              - internals/findings/1_wording.ipynb
              - internals/findings/2_values.ipynb
              - internals/findings/3_describing.ipynb
          - section: ICA
            contents:
              - internals/ica/1_common.ipynb
              - internals/ica/2_times.ipynb
              - internals/ica/2b_frames.ipynb
              - internals/ica/3_report.ipynb
              - internals/ica/4_evidence.ipynb
              - internals/ica/5_separation.ipynb
          - section: What the estimator accepts
            contents:
              - internals/inputs/1_single.ipynb
              - internals/inputs/2_runs.ipynb
          - section: A fast and stable kernel
            contents:
              - internals/kernel/1_frame.ipynb
              - internals/kernel/2_moments.ipynb
              - internals/kernel/3_factor.ipynb
              - internals/kernel/4_stable.ipynb
              - internals/kernel/5_paths.ipynb
              - internals/kernel/6_conventions.ipynb
              - internals/kernel/7_compiled.ipynb
          - section: Plots
            contents:
              - internals/plots/1_style.ipynb
              - internals/plots/2_clouds.ipynb
              - internals/plots/3_paper.ipynb
              - internals/plots/4_signals.ipynb
          - section: File formats
            contents:
              - internals/recordings/01_columns.ipynb
              - internals/recordings/02_clocks.ipynb
              - internals/recordings/03_cells.ipynb
              - internals/recordings/04_settings.ipynb
              - internals/recordings/05_header.ipynb
              - internals/recordings/06_layout.ipynb
              - internals/recordings/07_text_files.ipynb
              - internals/recordings/08_variables.ipynb
              - internals/recordings/09_mat_files.ipynb
              - internals/recordings/10_signal_files.ipynb
              - internals/recordings/11_raws.ipynb
              - internals/recordings/12_field_files.ipynb
              - internals/recordings/13_edf_writing.ipynb
              - internals/recordings/14_writing.ipynb
          - section: Repair
            contents:
              - internals/repair/1_bridges.ipynb
              - internals/repair/2_whole_recordings.ipynb
          - section: Reviewing a recording
            contents:
              - internals/review/1_opening.ipynb
              - internals/review/2_analysis.ipynb
              - internals/review/3_views.ipynb
              - internals/review/4_decisions.ipynb
              - internals/review/5_cards.ipynb
              - internals/review/6_page.ipynb
              - internals/review/7_saving.ipynb
              - internals/review/8_report.ipynb
          - section: The search in time
            contents:
              - internals/search/1_order.ipynb
              - internals/search/3_detector.ipynb
          - section: Long simulations
            contents:
              - internals/simulation/1_resuming.ipynb
              - internals/simulation/2_full_run.ipynb
          - section: Training the detector
            contents:
              - internals/training/1_signals.ipynb
              - internals/training/2_library.ipynb
              - internals/training/3_scenes.ipynb
              - internals/training/4_examples.ipynb
              - internals/training/5_fitting.ipynb
          - section: Widgets
            contents:
              - section: The explore widget
                contents:
                  - internals/widgets/explore/1_viewer.ipynb
                  - internals/widgets/explore/2_verdicts.ipynb
                  - internals/widgets/explore/3_outlets.ipynb
                  - internals/widgets/explore/4_desk.ipynb
                  - internals/widgets/explore/5_explore.ipynb
              - internals/widgets/1_panel.ipynb
              - internals/widgets/2_paper.ipynb
              - internals/widgets/3_separation.ipynb
              - internals/widgets/4_searches.ipynb
          - internals/examples.ipynb

format:
  html:
    theme: default
    css: styles.css
    toc: true
    toc-depth: 3
