# The test of Chatard: a p-n junction between contacts that are in equilibrium. Compare flux: upwind, which levels off.
title: Decay to equilibrium
description: The relative energy and its dissipation fall exponentially, as straight lines on a log plot, until round-off.
equation: E_t + I ≤ 0,  E = ∫ n log(n/n*) − n + n* + p log(p/p*) − p + p* + λ^2 |∇(ψ − ψ*)|^2 / 2
model: drift-diffusion
parameters: {C: 0.8, lambda2: 0.01}
mesh: {box: [[0, 1]], cells: [200]}
permittivity: lambda2
doping: if(x < 0.5, -C, C)
species:
  n: {charge: -1}
  p: {charge: 1}
initial:
  n: (1 + doping) / 2 + sin(pi * x)^2
  p: (1 - doping) / 2 + sin(pi * x)^2
boundary:
  anode: {at: left, n: (1 - C) / 2, p: (1 + C) / 2, psi: -log((1 + C) / (1 - C)) / 2}
  cathode: {at: right, n: (1 + C) / 2, p: (1 - C) / 2, psi: log((1 + C) / (1 - C)) / 2}
relativeEnergy: true
time: {end: 0.8, method: imex, step: 0.002}
view: {sliders: {C: [0, 0.95], lambda2: [0.001, 0.1]}}
