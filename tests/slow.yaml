# Tests that compute for over a second, and so are left to `make test-slow`. conftest.py marks them, and those
# that need other processes, S3, a browser or Helm. `make test` prints its slowest tests: list those here.

every_case:
  cf/test_packing.py:
    - test_values_and_masks_are_those_of_netcdf4
  cf/test_roads.py:
    - test_a_climatology_stamped_at_the_end_of_its_months
    - test_a_line_says_which_month_a_first_instant_was_taken_for
    - test_cells_end_at_their_bounds
    - test_land_is_no_ice
    - test_rss_wind_without_a_time_axis
  cli/test_secrets.py:
    - test_a_signed_record_is_read_and_compared
  diagnostics/test_commands.py:
    - test_a_comparison_is_saved_with_its_maps_and_drawn
    - test_a_trend_across_uncalibrated_platforms_is_warned_of
  diagnostics/test_compare.py:
    - test_a_model_keeps_its_months_in_any_year
    - test_climatologies_pair_calendar_months
  diagnostics/test_extents.py:
    - test_a_small_gap_is_stated
  diagnostics/test_means.py:
    - test_anomalies_depart_from_the_base_and_a_lone_year_has_none
  diagnostics/test_warnings.py:
    - test_a_command_prints_each_once_and_captions_its_figure
    - test_a_copy_without_the_ledger_says_what_it_can
    - test_only_the_chosen_months_and_platform_count
  fitting/test_asymmetry.py:
    - test_a_table_of_simulated_orbits_says_so
  kernels/test_orbits.py:
    - test_the_real_pair
  land/test_components.py:
    - test_the_command_rebuilds_the_shipped_table_and_it_beats_the_mean
  level2/test_lazy.py:
    - test_netcdf_is_written_while_other_threads_read_it
    - test_the_real_pair_is_as_retrieve_gives_it
  operations/test_scale.py:
    - test_many_names_are_planned_unopened_and_submitted_a_few_at_a_time
  pipeline/test_corrections.py:
    - test_every_field_of_every_real_swath_comes_back
  pipeline/test_pairing.py:
    - test_a_run_reads_each_file_once_and_takes_snow_from_the_finer_sensor
  pipeline/test_real_archives.py:
    - test_a_real_file_gives_plausible_products
    - test_a_swath_is_of_one_platform_and_one_kind_of_temperature
    - test_the_real_pair_gives_the_storm_however_it_is_packed_and_named
    - test_two_archives_of_one_orbit_count_once
  pipeline/test_record.py:
    - test_many_netcdf_files_on_eight_threads_equal_the_serial_run
    - test_merge_rules_narrow_the_root_without_reading_an_orbit
  pipeline/test_reruns.py:
    - test_a_late_orbit_and_its_removal_rebuild_their_month_alone
    - test_months_can_come_in_any_order
  pipeline/test_temperature_kinds.py:
    - test_a_merge_of_both_kinds_warns_everywhere
    - test_a_table_of_either_kind_applies_to_nceps_files
    - test_antenna_temperatures_are_not_called_brightness_temperatures
    - test_nceps_satellites_agree_in_a_record
    - test_old_months_that_kept_nceps_correction_are_rebuilt
    - test_the_real_orbits_give_the_same_in_nceps_form
  promises/test_digests.py:
    - test_an_edited_coefficient_is_noticed
    - test_results_change_only_with_a_version
  promises/test_interface.py:
    - test_the_reference_folder_finds_nothing_broken
  promises/test_records.py:
    - test_it_grows_at_both_ends
    - test_it_opens
    - test_it_verifies_and_reports
    - test_none_of_its_months_is_stale
  publishing/test_export.py:
    - test_a_default_export_of_every_product_passes_cf_and_acdd
    - test_a_real_orbit_is_exported_as_it_is_stored
    - test_a_record_on_s3_is_published_without_its_keys
    - test_metadata_reach_the_files_without_a_month_being_rebuilt
  publishing/test_reduction.py:
    - test_regional_means_are_those_of_the_whole_grid
  readers/test_bufr.py:
    - test_each_flag_costs_only_what_it_puts_in_doubt
  readers/test_bufr_real.py:
    - test_a_real_orbit_in_ncep_form_gives_the_times_and_nodes_of_level_1b
    - test_damage_gives_a_rejection_or_a_valid_swath
  readers/test_csu.py:
    - test_threads_give_the_serial_values_and_leave_no_file_open
  readers/test_csu_later.py:
    - test_damage_gives_a_rejection_or_a_valid_swath
  readers/test_long_files.py:
    - test_files_of_both_kinds_of_temperature_joined
    - test_one_scan_of_bufr_can_be_a_day_of_its_own
    - test_real_bufr_files_joined
  regression/test_training.py:
    - test_a_named_table_serves_its_platforms_only
    - test_a_run_gives_profiles_and_a_new_table_rebuilds_them
    - test_the_command_rebuilds_the_shipped_table
  retrievals/test_aliases.py:
    - test_a_sensor_without_the_algorithm_leaves_the_alias_alone
  retrievals/test_paired_orbits.py:
    - test_the_real_pair_finds_the_storm_in_brazil
    - test_unmapped_the_storm_has_the_ice_of_a_separate_implementation
  simulate/test_archive.py:
    - test_ocean_vapour_meets_its_target
    - test_replacing_an_archive_by_one_of_another_sea_is_noted
    - test_skill_reports_a_known_error
    - test_the_command_gives_the_same_bytes_on_another_cluster
  store/test_interruption.py:
    - test_a_failure_at_any_write_loses_nothing_and_the_next_run_ends_the_same
  store/test_parallel_writers.py:
    - test_four_processes_write_24_months_20_times_and_lose_none
  store/test_strays.py:
    - test_chunks_from_before_a_move_do_not_fill_earlier_months
  promises/test_soundings.py:
    - test_a_platform_of_the_new_version_beside_one_of_the_old_warns
    - test_only_the_1dvar_makes_it_stale
    - test_rebuilding_one_month_warns_until_the_other_is_rebuilt
  variational/test_fitting.py:
    - test_a_fit_without_sea_fails_and_writes_nothing
    - test_the_shipped_background_is_what_the_command_makes
    - test_the_shipped_bias_is_what_the_command_makes
  variational/test_record.py:
    - test_a_record_holds_the_converged_footprints_and_follows_its_tables
    - test_a_swath_file_has_profiles_that_gain_from_mhs
    - test_platforms_are_merged_level_by_level
  variational/test_skill.py:
    - test_a_real_orbit_converges_and_agrees_with_the_physical_algorithm
    - test_simulated_amsu

# `make test` keeps one case of each of these.
all_but_the_first_case:
  ancillary/test_field.py:
    - test_the_digest_of_a_growing_file_follows_the_months_values
  ancillary/test_surface.py:
    - test_coastal_footprints_match_a_direct_sum
    - test_thresholds_let_no_coast_through
  catalog/test_names.py:
    - test_every_file_of_a_job_may_lie_in_an_odd_folder
  cf/test_blocks.py:
    - test_compare_reads_blocks_and_conserves_the_means
  cf/test_roads.py:
    - test_a_cell_needs_nine_tenths_of_its_month
    - test_flags_are_missing
    - test_time_bounds_are_read_in_their_own_units
    - test_units
    - test_unsigned_bytes_beyond_127_are_values
  diagnostics/test_commands.py:
    - test_each_format_is_written_and_known_again
    - test_tables
  diagnostics/test_compare.py:
    - test_rss_f17_keeps_every_value_and_no_flag
  diagnostics/test_selections.py:
    - test_a_map_paints_the_selected_cells_and_no_others
    - test_bounds_of_the_old_grid_are_not_used_for_a_new_one
    - test_means_and_extents_are_of_the_selected_cells
  diagnostics/test_swath_figure.py:
    - test_a_user_s_text_is_never_mathtext
    - test_each_footprint_is_at_its_place_and_the_area_is_that_of_the_swath
  diagnostics/test_warnings.py:
    - test_a_mixture_that_only_the_ledger_shows_is_warned_of
    - test_an_opened_record_is_checked_like_its_path
    - test_each_warning_is_issued_once_and_saved_with_the_result
  diagnostics/test_zonal.py:
    - test_only_an_earlier_result_is_overwritten
  fitting/test_intersensor.py:
    - test_unlike_views_are_not_taken_for_a_bias
  instruments/test_plug_ins.py:
    - test_without_the_plug_in_its_record_can_be_used
  operations/test_inline.py:
    - test_ctrl_c_leaves_only_whole_months_complete_and_no_lease
  physics/test_tabulated.py:
    - test_every_channel_is_close_to_line_by_line
  pipeline/test_copies.py:
    - test_a_copy_by_tar_rebuilds_nothing
    - test_an_orbit_of_the_same_size_that_changed_is_noticed
  pipeline/test_fingerprint.py:
    - test_facts_of_a_sensor
    - test_the_version_of_a_reader
  pipeline/test_large_files.py:
    - test_a_foreign_file_is_judged_by_its_start
    - test_a_large_file_that_may_hold_orbits_is_fetched_whole
  pipeline/test_reruns.py:
    - test_naming_only_a_late_orbit_drops_none_of_the_others
  pipeline/test_scans.py:
    - test_a_file_that_crosses_the_year_is_split
    - test_copies_on_both_sides_of_a_months_end_count_once
    - test_overlapping_and_repeated_files_count_each_scan_once
  pipeline/test_temperature_kinds.py:
    - test_the_shipped_efficiencies_undo_nceps
  promises/test_tables.py:
    - test_it_is_applied
    - test_it_opens_whole
  publishing/test_export.py:
    - test_profiles_and_nodes_keep_their_places
  readers/test_bufr.py:
    - test_a_failing_decoder_is_a_named_rejection
    - test_rejections_name_the_cause
  readers/test_bufr_real.py:
    - test_atovs_agrees_with_eccodes
    - test_ncep_satellites_are_told_apart_and_have_their_own_kind
  readers/test_damage.py:
    - test_damage_gives_a_rejection_or_a_valid_swath
    - test_damaged_level_1b_is_rejected_or_calibrates
  readers/test_leap_seconds.py:
    - test_bufr_in_whole_seconds
    - test_pps
  readers/test_long_files.py:
    - test_nor_is_it_in_bufr_where_scans_have_no_order
  readers/test_noise.py:
    - test_an_oxygen_channel_in_bufr
    - test_real_segments_have_no_noisy_channel_but_the_known
  regression/test_training.py:
    - test_faulty_matchups_are_refused
  retrievals/test_mhs.py:
    - test_residuals_on_other_scenes_are_under_a_kelvin
  retrievals/test_plug_ins.py:
    - test_a_fault_fails_the_month_and_names_the_retrieval
  store/test_auditing.py:
    - test_verify_names_the_damage_and_the_next_run_repairs_it
  store/test_foreign.py:
    - test_a_new_product_or_platform_does_not_take_a_foreign_name
    - test_earlier_months_are_refused_while_a_foreign_array_is_on_the_time_axis
    - test_growing_and_recovering_leave_what_is_foreign
  store/test_full_disk.py:
    - test_an_export_without_room_says_so_and_keeps_the_earlier_one
  store/test_metadata.py:
    - test_a_change_of_meaning_is_a_fault
    - test_a_copy_that_an_older_version_has_outdated_loses_no_month
    - test_each_copy_of_the_metadata_is_read
    - test_edited_descriptions_are_no_fault_and_outlast_every_change
    - test_lost_metadata_is_a_fault
  store/test_strays.py:
    - test_an_older_copy_put_back_grows_as_if_the_later_months_had_never_been
  variational/test_settings.py:
    - test_absurd_temperatures_do_not_converge_and_raise_no_warning
