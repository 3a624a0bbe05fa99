// A NEST node whose state is stored in a pool. Its equations are those of the model it is linked with.
#pragma once

#include <map>
#include <set>
#include <string_view>
#include <utility>

#include "dict_util.h"
#include "event_delivery_manager_impl.h"
#include "nest/pool.h"
#include "recordables_map.h"
#include "universal_data_logger_impl.h"

namespace {

using model::Kind, model::Receptor, model::Variable;

class Cell : public thalnest::PooledNode {
 public:
  Cell() : logger_(*this) { take_defaults(); }

  Cell(const Cell& other)
      : PooledNode(other),
        parameters_(other.parameters_),
        initial_state_(other.initial_state_),
        given_(other.given_),
        tolerance_(other.tolerance_),
        stop_on_divergence_(other.stop_on_divergence_),
        logger_(*this) {}

  // NEST calls this on a model's prototype when the resolution changes. Defaults may depend on it.
  void calibrate_time(const nest::TimeConverter&) override { take_defaults(); }

  using Node::handle;
  using Node::handles_test_event;

  size_t send_test_event(Node& target, size_t receptor, nest::synindex, bool) override {
    nest::SpikeEvent event;
    event.set_sender(*this);
    return target.handles_test_event(event, receptor);
  }

  size_t handles_test_event(nest::SpikeEvent&, size_t receptor) override {
    return checked_port(receptor, first_receptor(), description.receptors.size());
  }

  size_t handles_test_event(nest::CurrentEvent&, size_t receptor) override {
    if (pool_) pool_->expect_currents();
    return checked_port(receptor, 0, description.current_ports.size());
  }

  size_t handles_test_event(nest::DataLoggingRequest& request, size_t receptor) override {
    checked_port(receptor, 0, 1);
    const auto& names = recordable_names();
    for (const std::string& name : request.record_from())
      if (const auto found = std::ranges::find(names, name); found != names.end())
        recordables_.insert(name, {*this, size_t(found - names.begin())});
    const size_t port = logger_.connect_logging_device(request, recordables_);
    has_logger_ = true;
    return port;
  }

  using Node::sends_secondary_event;

  void sends_secondary_event(nest::GapJunctionEvent& event) override {
    if (description.coupled_state < 0) Node::sends_secondary_event(event);
  }

  size_t handles_test_event(nest::GapJunctionEvent& event, size_t receptor) override {
    if (description.coupled_state < 0) return Node::handles_test_event(event, receptor);
    // Without waveform relaxation NEST exchanges potentials at every step, and not once a millisecond.
    if (nest::kernel().simulation_manager.use_wfr())
      throw nest::IllegalConnection("Set nest.use_wfr = False before creating cells with gap junctions.");
    has_junctions_ = true;  // junctions are symmetric, so this cell must send too
    if (pool_) pool_->expect_currents();
    return checked_port(receptor, 0, 1);
  }

  // The partner's potential is that at the start of the step.
  void handle(nest::GapJunctionEvent& event) override {
    auto position = event.begin();
    const long step = nest::kernel().simulation_manager.get_slice_origin().get_steps();
    pool_->receive_potential(index_, step, event.get_weight(), event.get_coeffvalue(position));
  }

  void interrupt() override { pool_->interrupt(); }

  std::vector<long>* spike_log() override { return index_ == 0 ? &pool_->spike_log() : nullptr; }

  void couple_to(size_t partner_id, double conductance) override {
    has_direct_junctions_ = true;
    pool_->expect_currents();
    pool_->couple(index_, partner_id, conductance);
  }

  const thalnest::PublishedPotential* published_potential() const override {
    return &pool_->published_potential(index_);
  }

  void handle(nest::SpikeEvent& event) override {
    const auto [slots, amount] = route(event.get_rport(), event.get_weight() * event.get_multiplicity());
    const long step = arrival_step(event);
    pool_->add_input(index_, step, slots.weights, amount);
    if (slots.arrivals >= 0) pool_->add_input(index_, step, slots.arrivals, 1);
  }

  thalnest::Inlet inlet(size_t port, double weight) const override {
    const auto [slots, amount] = route(port, weight);
    return pool_->inlet(index_, slots.weights, amount);
  }

  thalnest::Inlet current_inlet(size_t port) const override { return pool_->current_inlet(index_, port); }

  void handle(nest::CurrentEvent& event) override {
    pool_->add_current(index_, arrival_step(event), event.get_rport(), event.get_weight() * event.get_current());
  }

  void handle(nest::DataLoggingRequest& request) override { logger_.handle(request); }

  void get_status(Dictionary& status) const override {
    ArchivingNode::get_status(status);
    for (size_t i = 0; i < parameters_.size(); ++i) write(status, description.parameters[i], parameters_[i]);
    for (size_t i = 0; i < state_count(); ++i) write(status, description.states[i], state(i));
    if (not has_variable("tolerance")) status["tolerance"] = tolerance_;
    status["stop_on_divergence"] = stop_on_divergence_;
    status[nest::names::recordables] = sorted(recordable_names());
    if (first_receptor()) status["receptor_types"] = numbered(description.receptors, 1, &Receptor::name);
    if (description.current_ports.size() > 1)
      status["continuous_inputs"] = numbered(description.current_ports, 0, std::identity());
    if (get_node_id() > 0) return;
    shared<Divergences>(0)->get(status);
    status["has_gap_junctions"] = description.coupled_state >= 0;
    status["sums_weights"] = description.receptors.size() and std::ranges::all_of(
        description.receptors, [](const Receptor& each) { return each.positive.arrivals < 0 and each.negative.arrivals < 0; });
  }

  void set_status(const Dictionary& status) override {
    auto parameters = parameters_;
    auto state = initial_state_;
    double tolerance = tolerance_;
    bool stop_on_divergence = stop_on_divergence_;
    for (size_t i = 0; i < parameters.size(); ++i) parameters[i] = read(status, description.parameters[i], parameters[i]);
    for (size_t i = 0; i < state_count(); ++i) state[i] = read(status, description.states[i], this->state(i));
    if (not has_variable("tolerance")) status.update_value("tolerance", tolerance);
    status.update_value("stop_on_divergence", stop_on_divergence);
    if (not(tolerance > 0)) throw nest::BadProperty("tolerance must be positive.");
    check(parameters);
    ArchivingNode::set_status(status);

    parameters_ = parameters;
    initial_state_ = state;
    for (const auto& variables : {description.parameters, description.states})
      for (const Variable& variable : variables)
        if (not pool_ and status.known(variable.name)) given_.insert(&variable);
    tolerance_ = tolerance;
    stop_on_divergence_ = stop_on_divergence;
    diverged_ = false;  // the next step checks the new state
    if (pool_) move_state_to_pool();
  }

  // The first cell of a pool acts for the pool.
  void transfer(thalnest::Archive& archive) override {
    for (double& value : parameters_) archive(value);
    if (index_ == 0) pool_->transfer(archive);
  }

  void send_again() override {
    if (index_ == 0) pool_->send_again();
  }

  // The pool calls the following functions.
  double parameter(size_t index) const { return parameters_[index]; }
  double tolerance() const { return tolerance_; }
  bool has_parameters_of(const Cell& other) const {
    return parameters_ == other.parameters_ and tolerance_ == other.tolerance_;
  }
  bool is_alive() const { return not is_frozen() and not diverged_; }
  bool is_recorded() const { return has_logger_ and not is_frozen(); }
  void record(long step) { logger_.record_data(step); }

  bool is_coupled() const { return has_junctions_ or has_direct_junctions_; }

  void send_potential(double potential) {
    if (not has_junctions_) return;
    // NEST expects the coefficients of a polynomial; ours is a constant.
    coefficients_.resize(nest::kernel().simulation_manager.get_wfr_interpolation_order() + 1);
    coefficients_[0] = potential;
    nest::GapJunctionEvent event;
    event.set_coeffarray(coefficients_);
    nest::kernel().event_delivery_manager.send_secondary(*this, event);
  }

  void fire(long origin, long lag) {
    set_spiketime(nest::Time::step(origin + lag + 1));
    nest::SpikeEvent event;
    nest::kernel().event_delivery_manager.send(*this, event, lag);
  }

  void diverge(long step, const std::string& reason) {
    diverged_ = true;
    divergences_->add(get_node_id(), step, reason, stop_on_divergence_);
  }

  // The value of a recordable variable, by its index in `recordable_names`. The logger calls this.
  double get_state_element(size_t index) const {
    return index < state_count() ? state(index) : pool_->observable(index_, index - state_count());
  }

 private:
  static size_t state_count() { return description.states.size(); }

  // As in NESTML's generated code: a lone receptor is number 0, several count from 1.
  static size_t first_receptor() { return description.receptors.size() > 1; }

  static bool has_variable(std::string_view name) {
    const auto is_it = [&](const Variable& variable) { return variable.name == name; };
    return std::ranges::any_of(description.parameters, is_it) or std::ranges::any_of(description.states, is_it);
  }

  void take_defaults() {
    take_defaults(description.parameters, model::default_parameters, parameters_);
    take_defaults(description.states, model::default_state, initial_state_);
  }

  void take_defaults(model::Table<Variable> variables, void (*compute)(double, double*), std::vector<double>& values) {
    std::vector<double> defaults(variables.size());
    compute(resolution(), defaults.data());
    values.resize(variables.size());
    for (size_t i = 0; i < values.size(); ++i)
      if (not given_.contains(&variables[i])) values[i] = defaults[i];
  }

  void init_buffers_() override {
    logger_.reset();
    clear_history();
  }

  // NEST calls this once it has created the node, on the node's thread.
  void set_initialized_() override {
    given_.clear();
    divergences_ = shared<Divergences>(0);
    pool_ = shared<Pool<Cell>>(get_thread(), divergences_);
    index_ = pool_->add(this);
    move_state_to_pool();
  }

  void pre_run_hook() override {
    divergences_->stop_if_any();
    if (has_junctions_ and nest::kernel().connection_manager.get_min_delay() != 1)
      throw nest::KernelException("Gap junctions need a min_delay of one time step.");
    logger_.init();
    pool_->prepare(this);
  }

  // The first cell that NEST visits in a slice advances all the others.
  void update(const nest::Time& origin, const long from, const long to) override {
    if (not pool_->has_reached(origin, to)) pool_->advance(origin, from, to);
  }

  void move_state_to_pool() {
    for (size_t i = 0; i < state_count(); ++i) pool_->set_state(index_, i, initial_state_[i]);
    pool_->mark_stale();
    pool_->disturb(index_);
  }

  double state(size_t index) const { return pool_ ? pool_->state(index_, index) : initial_state_[index]; }

  static const std::vector<std::string>& recordable_names() {
    static const auto all = [] {
      std::vector<std::string> names;
      for (const Variable& variable : description.states) names.push_back(variable.name);
      for (const char* name : description.observables) names.push_back(name);
      return names;
    }();
    return all;
  }

  static std::vector<std::string> sorted(std::vector<std::string> names) {
    std::ranges::sort(names);
    return names;
  }

  static std::pair<model::InputSlots, double> route(size_t port, double weight) {
    if (description.receptors.size() == 0) throw nest::UnexpectedEvent();
    const Receptor& receptor = description.receptors[first_receptor() ? port : 0];
    const bool paired = receptor.positive.weights != receptor.negative.weights;
    return {weight < 0 ? receptor.negative : receptor.positive, paired ? std::abs(weight) : weight};
  }

  static long arrival_step(const nest::Event& event) {
    return event.get_stamp().get_steps() + event.get_delay_steps() - 1;
  }

  size_t checked_port(size_t receptor, size_t first, size_t count) const {
    if (receptor < first or receptor >= first + count) throw nest::UnknownReceptorType(receptor, get_name());
    return receptor - first;
  }

  template <class Ports, class NameOf>
  static Dictionary numbered(const Ports& ports, long number, NameOf name_of) {
    Dictionary numbers;
    for (const auto& port : ports) {
      std::string name = std::invoke(name_of, port);
      for (char& letter : name) letter = std::toupper(letter);
      numbers[name] = number++;
    }
    return numbers;
  }

  static void write(Dictionary& status, const Variable& variable, double value) {
    if (variable.kind == Kind::real) status[variable.name] = value;
    if (variable.kind == Kind::integer) status[variable.name] = long(value);
    if (variable.kind == Kind::boolean) status[variable.name] = value != 0;
  }

  double read(const Dictionary& status, const Variable& variable, double value) {
    const auto updated = [&](auto typed) {
      return nest::update_value_param(status, variable.name, typed, this) ? double(typed) : value;
    };
    const double result = variable.kind == Kind::real      ? updated(0.0)
                          : variable.kind == Kind::integer ? updated(0L)
                                                           : updated(false);
    if (std::isnan(result) and status.known(variable.name))
      throw nest::BadProperty(std::string(variable.name) + " must be a number, not NaN.");
    return result;
  }

  static void check(const std::vector<double>& parameters) {
    if (const int guard = model::broken_parameter_guard(parameters.data(), resolution()); guard >= 0)
      throw nest::BadProperty(std::string("'") + description.parameter_guards[guard] + "' must hold.");
  }

  std::shared_ptr<Pool<Cell>> pool_;  // empty in a model's prototype
  size_t index_ = 0;
  std::shared_ptr<Divergences> divergences_;
  std::vector<double> parameters_, initial_state_;
  std::set<const Variable*> given_;  // the variables that SetDefaults has set
  double tolerance_ = 1e-4;
  bool stop_on_divergence_ = true, diverged_ = false, has_logger_ = false;
  bool has_junctions_ = false, has_direct_junctions_ = false;
  std::vector<double> coefficients_;
  nest::DynamicRecordablesMap<Cell> recordables_;  // only those that a multimeter has asked for
  nest::DynamicUniversalDataLogger<Cell> logger_;
};

}  // namespace
