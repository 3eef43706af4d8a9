//! A linear layer that can be trained, and the matrix products that it needs.

use rten_gemm::{BiasVector, GemmExecutor, GemmInputA, GemmInputB, GemmOptions};
use rten_tensor::NdTensorView;
use serde::{Deserialize, Serialize};

/// A linear layer with a row of `weight` for each output.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Dense {
    pub(super) weight: Vec<f32>,
    pub(super) bias: Vec<f32>,
}

impl Dense {
    pub(super) fn zeros(outputs: usize, inputs: usize) -> Self {
        Self { weight: vec![0.0; outputs * inputs], bias: vec![0.0; outputs] }
    }

    pub(super) fn outputs(&self) -> usize {
        self.bias.len()
    }

    pub(super) fn inputs(&self) -> usize {
        self.weight.len() / self.bias.len()
    }

    pub(super) fn apply(&self, inputs: &[f32]) -> Vec<f32> {
        let mut outputs = vec![0.0; inputs.len() / self.inputs() * self.outputs()];
        let weights = matrix(&self.weight, self.inputs()).transposed();
        multiply(matrix(inputs, self.inputs()), weights, Some(&self.bias), &mut outputs);
        outputs
    }

    pub(super) fn slopes_of_inputs(&self, slopes: &[f32]) -> Vec<f32> {
        let mut inputs = vec![0.0; slopes.len() / self.outputs() * self.inputs()];
        multiply(matrix(slopes, self.outputs()), matrix(&self.weight, self.inputs()), None, &mut inputs);
        inputs
    }

    pub(super) fn become_gradient(&mut self, slopes: &[f32], inputs: &[f32]) {
        multiply(matrix(slopes, self.outputs()).transposed(), matrix(inputs, self.inputs()), None, &mut self.weight);
        self.sum_into_bias(slopes);
    }

    pub(super) fn sum_into_bias(&mut self, slopes: &[f32]) {
        self.bias.fill(0.0);
        for row in slopes.chunks(self.bias.len()) {
            self.bias.iter_mut().zip(row).for_each(|(sum, slope)| *sum += slope);
        }
    }
}

pub(super) fn matrix(values: &[f32], columns: usize) -> NdTensorView<'_, f32, 2> {
    NdTensorView::from_data([values.len() / columns, columns], values)
}

pub(super) fn multiply(
    left: NdTensorView<f32, 2>,
    right: NdTensorView<f32, 2>,
    bias: Option<&[f32]>,
    product: &mut [f32],
) {
    let options = GemmOptions { bias: bias.map(BiasVector::Row), ..GemmOptions::default() };
    GemmExecutor::<f32>::new()
        .gemm(product, GemmInputA::Unpacked(left), GemmInputB::Unpacked(right), options)
        .expect("the layers were made to fit each other");
}
